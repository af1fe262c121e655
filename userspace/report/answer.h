/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The verdict on a run or a simulation: where the time went, and which setting would help. */
#ifndef DAMA_REPORT_ANSWER_H
#define DAMA_REPORT_ANSWER_H

#include "observe/ledger.h"
#include "settings/settings.h"

/* A zeroed struct has nothing to say. */
struct dama_answer {
	double parts[DAMA_PARTS];	/* ns */
	char sentence[512];
	char contrast[768];		/* with another run, or "" */
	char advice[512];
	char words[160];		/* those that the advice says to add, if any */
};

struct dama_part_name {
	const char *phrase;		/* follows "spent 20%" */
	const char *meaning;
	const char *colour;
};

extern const struct dama_part_name dama_part_names[DAMA_PARTS];

/* Appends to one of an answer's texts. */
#define dama_say(text, ...) snprintf((text) + strlen(text), sizeof(text) - strlen(text), __VA_ARGS__)

double dama_answer_total(const struct dama_answer *answer);

/* Appends the largest parts to the sentence, as in "71% in the queue and 20% in flight". */
void dama_answer_say_parts(struct dama_answer *answer);

/* {"sentence", "advice", "words"} */
json_t *dama_answer_json(const struct dama_answer *answer);

/* The sentence and the advice, folded for a terminal. */
void dama_answer_print(FILE *out, const struct dama_answer *answer);

/* The same for a page, with a bar and a list of the parts. */
void dama_answer_html(FILE *out, const struct dama_answer *answer);

/* A bar of the parts, which would fill its place if they added up to @full. */
void dama_answer_bar(FILE *out, const struct dama_answer *answer, double full);

/* A key to the colours of the parts that @answer has. */
void dama_answer_key(FILE *out, const struct dama_answer *answer);

/* What the advice rests on, besides the parts. */
struct dama_evidence {
	struct dama_config config;	/* of the busier direction */
	const char *option;		/* "--out" or "--back", if the other has other rates; or NULL */
	double busy_rate;		/* bytes a ns while packets were left over, or 0 */
	double offered, lost, overflowed, expired[DAMA_BANDS];	/* packets */
	double offered_bytes;
	bool scripted;			/* its traffic may go by frames and slots, which "rate" would change */
	double calls, copies;
	struct dama_settings caller;	/* of the direction that makes the calls */
	bool of_packets;		/* the parts are of the mean packet, not of a run */
	double pool;			/* its slots, if a net's pool ran out; or 0 */
};

/* Writes the advice and its words: remedy.c */
void dama_advise(struct dama_answer *answer, const struct dama_evidence *evidence);

/* Adds to @evidence the counts of one terminal's "priorities". */
void dama_evidence_add(struct dama_evidence *evidence, const json_t *figures);

/*
 * The rest is in answer_packets.c. It is for when there are only counts, and so tells where the
 * mean packet's time went.
 */

/* Packets that were left over, summed over frames: by whether those had capacity, and by their slots. */
struct dama_backlog {
	double packets[2][TC_DAMA_MAX_SLOTS + 1];
};

void dama_backlog_add(struct dama_backlog *backlog, const struct tc_dama_frame *frame);

/* Adds the time of all the packets that @figures has sent. @backlog may be NULL. Returns how many. */
double dama_answer_add_packets(struct dama_answer *answer, const json_t *figures,
			       const struct dama_config *config, const struct dama_backlog *backlog);

/* Makes the parts a mean over the @sent packets, and writes the rest of the sentence and the advice. */
void dama_answer_of_packets(struct dama_answer *answer, double sent, const struct dama_evidence *evidence);

/*
 * Whether @one, a point or a group, fared @better or else worse than @other: by the share that it
 * delivered, and then by its delay. One without traffic does neither.
 */
bool dama_fared_beyond(const json_t *one, const json_t *other, bool better);

/* @backlog is that of the first run, or NULL. */
struct dama_answer dama_answer_of_point(const json_t *point, const struct dama_backlog *backlog);

#endif /* DAMA_REPORT_ANSWER_H */
