// SPDX-License-Identifier: GPL-2.0-or-later
#include "observe/frame_reader.h"

int dama_frame_reader_read(struct dama_frame_reader *reader, struct dama_error *error)
{
	struct dama_terminal *terminal = reader->terminal;
	const struct dama_frames *batch = &reader->batch;
	u64 created = reader->status.link.created;

	if (reader->next == reader->status.link.frame)
		reader->anchor = reader->status.link;
	if (terminal->ops->get_status(terminal, &reader->status, reader->next, &reader->batch, error))
		return -1;
	if (created && created != reader->status.link.created)
		return dama_fail(error, "the terminal on %s was replaced", terminal->place.device);
	return batch->count && batch->frames[batch->count - 1].frame + 1 < reader->status.link.frame;
}

/* If the length of a frame has changed between two readings, each reading tells of its own side. */
static u64 start_of(const struct dama_frame_reader *reader, u64 frame)
{
	const struct tc_dama_xstats *before = &reader->anchor, *after = &reader->status.link;
	s64 old = (s64)(before->next_start - before->frame_start);
	s64 new = (s64)(after->next_start - after->frame_start);
	s64 forward = (s64)before->frame_start + (s64)(frame - before->frame) * old;
	s64 backward = (s64)after->frame_start - (s64)(after->frame - frame) * new;

	if (!before->created || frame == after->frame)
		return max(backward, (s64)0);
	if (frame == before->frame)
		return forward;
	return new >= old ? max(forward, backward) : min(forward, backward);
}

struct dama_timed_frame dama_frame_reader_take(struct dama_frame_reader *reader, unsigned int index)
{
	const struct tc_dama_frame *counts = &reader->batch.frames[index];
	struct tc_dama_frame *totals = &reader->totals;
	u64 start = start_of(reader, counts->frame);
	int band;

	reader->next = counts->frame + 1;
	for (band = 0; band < DAMA_BANDS; band++) {
		totals->offered[band] += counts->offered[band];
		totals->offered_bytes[band] += counts->offered_bytes[band];
	}
	totals->sent += counts->sent;
	totals->expired += counts->expired;
	totals->dropped += counts->dropped;
	totals->backlog_bytes = counts->backlog_bytes;
	return (struct dama_timed_frame){ *counts, start, max(start_of(reader, reader->next), start + 1) };
}

/* The history has only finished frames, so this takes their sum from the terminal's totals. */
struct dama_timed_frame dama_frame_reader_current(const struct dama_frame_reader *reader, bool outage)
{
	const struct tc_dama_xstats *link = &reader->status.link;
	const struct tc_dama_frame *totals = &reader->totals;
	struct dama_timed_frame frame = { .start = link->frame_start, .end = link->next_start };
	struct tc_dama_frame *counts = &frame.counts;
	u64 offered_bytes = 0;
	int band;

	for (band = 0; band < DAMA_BANDS; band++) {
		const struct tc_dama_class_xstats *all = &reader->status.bands[band];

		counts->offered[band] = all->offered - totals->offered[band];
		counts->offered_bytes[band] = all->offered_bytes - totals->offered_bytes[band];
		counts->queued[band] = all->queued;
		counts->sent += all->sent;
		counts->expired += all->expired;
		counts->dropped += dama_band_dropped(all);
		counts->backlog_bytes += all->queued_bytes;
		offered_bytes += counts->offered_bytes[band];
	}
	counts->frame = link->frame;
	counts->extra_slots = link->extra_slots;
	counts->sent -= totals->sent;
	counts->expired -= totals->expired;
	counts->dropped -= totals->dropped;
	counts->capacity = outage ? 0 : link->capacity;
	counts->sent_bytes = min(counts->capacity, totals->backlog_bytes);
	counts->backlog_bytes = min(counts->backlog_bytes,
				    totals->backlog_bytes - counts->sent_bytes + offered_bytes);
	return frame;
}
