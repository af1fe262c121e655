/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Reads the frames that "damactl monitor" or "damactl sim --frames-csv" wrote. */
#ifndef DAMA_REPORT_RECORDING_H
#define DAMA_REPORT_RECORDING_H

#include "report/answer.h"
#include "report/series.h"
#include "result/result.h"
#include "util/text.h"

/* Counts the packets in one priority's queue by when they arrived. */
struct dama_ages {
	u64 unknown;				/* from before the recording, or a gap in it */
	u64 old;				/* too old for any bin but the last */
	u64 recent[TC_DAMA_DELAY_BINS];		/* a ring, indexed by frame of arrival */
};

/* What a page needs of a run's frames. */
struct dama_course {
	struct dama_series series;
	struct dama_backlog backlog;
};

static inline void dama_course_add(struct dama_course *course, const struct tc_dama_frame *frame)
{
	dama_series_add(&course->series, frame);
	dama_backlog_add(&course->backlog, frame);
}

/* A zeroed struct is an empty recording. */
struct dama_recording {
	struct dama_course course;
	struct dama_result result;
	struct dama_ages ages[DAMA_BANDS];
	struct tc_dama_frame previous;
	u64 rows, missing;
	u64 sent_bytes;
	bool detailed;				/* it has every column */
	bool cut_short;				/* its last row has no line end */
	bool approximate;			/* discards made the delays approximate */
};

int dama_recording_read_csv(struct dama_recording *recording, struct dama_lines *lines,
			    struct dama_error *error);

/* Adds one line of "damactl monitor --json". */
int dama_recording_add_json(struct dama_recording *recording, const json_t *row,
			    struct dama_error *error);

/* Returns the recording's totals, with the same keys as a simulated point. */
json_t *dama_recording_json(const struct dama_recording *recording);

/* Works out which packets left in @frame, and after how long: ages.c */
void dama_recording_follow_queues(struct dama_recording *recording,
				  const struct tc_dama_frame *frame, bool continuous);

#endif /* DAMA_REPORT_RECORDING_H */
