// SPDX-License-Identifier: GPL-2.0-or-later
#include "experiment/results_json.h"
#include "report/recording.h"
#include "terminal/frames.h"
#include "util/memory.h"
#include "util/table_reader.h"

/* A CSV recording must have the basic columns. Queues and delays need all the known ones. */
#define BASIC_COLUMNS	6
#define KNOWN_COLUMNS	23
#define LARGEST		(1LL << 62)

static int find_column(const void *data __always_unused, const struct dama_heading *heading)
{
	int column;

	for (column = 0; column < KNOWN_COLUMNS; column++)
		if (!strcmp(heading->name, dama_frame_column(column)))
			return column;
	return -1;
}

static bool fits(struct tc_dama_frame *frame, int column, s64 value)
{
	dama_frame_set(frame, column, value);
	return dama_frame_get(frame, column) == value && value <= LARGEST &&
	       (value >= 0 || !strcmp(dama_frame_column(column), "pending"));
}

static void count_slots(struct dama_recording *recording, const struct tc_dama_frame *frame)
{
	struct dama_result *result = &recording->result;
	struct tc_dama_xstats *link = &result->status.link;
	int change = recording->rows ? frame->extra_slots - recording->previous.extra_slots : 0;

	link->grants += max(change, 0);
	link->releases += max(-change, 0);
	link->slot_frames += frame->extra_slots;
	link->capacity_bytes += frame->capacity;
	link->frame = recording->rows;
	result->max_extra_slots = max(result->max_extra_slots, (u64)frame->extra_slots);
	recording->sent_bytes += frame->sent_bytes;
}

static int add_frame(struct dama_recording *recording, const struct tc_dama_frame *frame,
		     struct dama_error *error)
{
	u64 expected = recording->rows ? recording->previous.frame + 1 : frame->frame;

	if (frame->frame < expected)
		return dama_fail(error,
				 "frame %llu is out of order: it follows frame %llu; a report takes one recording of one terminal",
				 frame->frame, recording->previous.frame);
	recording->missing += frame->frame - expected;
	count_slots(recording, frame);
	dama_course_add(&recording->course, frame);
	if (recording->detailed)
		dama_recording_follow_queues(recording, frame,
					     recording->rows ? frame->frame == expected :
							       !frame->frame);
	recording->previous = *frame;
	recording->rows++;
	return 0;
}

int dama_recording_add_json(struct dama_recording *recording, const json_t *row,
			    struct dama_error *error)
{
	struct tc_dama_frame frame = {};
	int column;

	recording->detailed = true;
	for (column = 0; column < KNOWN_COLUMNS; column++) {
		const json_t *value = json_object_get(row, dama_frame_column(column));

		if (!json_is_integer(value) || !fits(&frame, column, json_integer_value(value)))
			return dama_fail(error, "%s is missing, or not a whole number in its range",
					 dama_frame_column(column));
	}
	return add_frame(recording, &frame, error);
}

static int read_row(struct dama_recording *recording, struct dama_table *table,
		    struct dama_error *error)
{
	struct tc_dama_frame frame = {};
	int column;
	s64 value;

	for (column = 0; column < KNOWN_COLUMNS; column++) {
		if (!dama_table_has(table, column))
			continue;
		if (dama_table_integer(table, column, -LARGEST, LARGEST, &value, error))
			return -1;
		if (!fits(&frame, column, value))
			return dama_table_refuse(table, column, "is out of range", error);
	}
	recording->cut_short = !table->lines->ended;
	return add_frame(recording, &frame, error) ? dama_fail_on(table->lines, error) : 0;
}

static int read_rows(struct dama_recording *recording, struct dama_table *table,
		     struct dama_error *error)
{
	int column, result;

	recording->detailed = true;
	for (column = 0; column < KNOWN_COLUMNS; column++) {
		recording->detailed &= dama_table_has(table, column);
		if (column < BASIC_COLUMNS && !recording->detailed)
			return dama_fail_header(table, error, "the header lacks the column %s",
						dama_frame_column(column));
	}
	while ((result = dama_table_next(table, error)) > 0)
		if (read_row(recording, table, error))
			return -1;
	return result;
}

int dama_recording_read_csv(struct dama_recording *recording, struct dama_lines *lines,
			    struct dama_error *error)
{
	static const struct dama_table_form form = {
		.find = find_column,
		.needs = { BIT_ULL(0), BIT_ULL(1) },
		.wanted = "of \"damactl monitor --csv\": frame, extra_slots, capacity and so on",
	};
	struct dama_table *table = dama_alloc(1, sizeof(*table), error);
	int result;

	if (!table)
		return -1;
	result = dama_table_open(table, lines, &form, error) ?:
		 dama_table_check_unique(table, error) ?:
		 read_rows(recording, table, error);
	dama_table_close(table);
	free(table);
	return result;
}

json_t *dama_recording_json(const struct dama_recording *recording)
{
	const struct dama_result *result = &recording->result;
	json_t *figures = dama_status_json(&result->status);
	int priority, bin;

	json_object_set_new(figures, "max_extra_slots", dama_json_count(result->max_extra_slots));
	json_object_set_new(figures, "capacity_used_percent",
			    json_real(dama_percent((double)recording->sent_bytes,
						   (double)result->status.link.capacity_bytes)));
	/* Packets that were waiting when the recording began have no known delay. */
	for (priority = 1; priority <= DAMA_BANDS; priority++) {
		struct tc_dama_class_xstats band = result->status.bands[priority - 1];

		for (band.sent = 0, bin = 0; bin < TC_DAMA_DELAY_BINS; bin++)
			band.sent += band.delay_histogram[bin];
		json_object_set_new(dama_json_flow(figures, priority), "mean_delay",
				    json_real(dama_mean_delay(&band)));
	}
	return figures;
}
