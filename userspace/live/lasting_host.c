// SPDX-License-Identifier: GPL-2.0-or-later
#include "live/host.h"
#include "live/lasting_net.h"
#include "util/clock.h"
#include "util/memory.h"

/* A removed link holds no slots, so it is skipped. An unreachable one may, so it is an error. */
static int lasting_open(struct dama_run *run, struct dama_error *error)
{
	const struct dama_net_record *net = run->options;
	struct dama_terminal **owned;
	u32 i;

	if (run->topology->hop_count > DAMA_MOST_LIVE_TERMINALS)
		return dama_fail(error, "net \"%s\" has too many terminals", net->name);
	owned = dama_alloc(run->topology->hop_count, sizeof(struct dama_terminal *), error);
	if (!owned)
		return -1;
	run->state = owned;
	dama_raise_file_limit();
	for (i = 0; i < run->topology->hop_count; i++) {
		if (!dama_registry_has(&dama_links, dama_net_link_name(net->name, i).text))
			continue;
		owned[i] = dama_net_open_terminal(net->name, i, error);
		run->terminals[i] = owned[i];
		if (!owned[i])
			return -1;
	}
	return 0;
}

static bool lasting_look(struct dama_run *run, u32 hop)
{
	return dama_frame_sync_look(run, &((struct dama_net_record *)run->options)->timing, hop);
}

/* Asks the terminals when the current frame ends. Returns 0 if all of them are gone. */
static u64 end_of_frame(struct dama_run *run, const struct dama_timing *timing)
{
	bool any = false;
	u32 i;

	for (i = 0; i < run->topology->hop_count; i++) {
		u64 end = dama_frame_sync_look(run, timing, i);

		if (end)
			return end;
		any |= !!run->terminals[i];
	}
	return any ? dama_now() + timing->length : 0;
}

/* In the middle of a frame there is time both to see its traffic and to give orders. */
static int lasting_advance(struct dama_run *run, u64 until __always_unused,
			   struct dama_error *error __always_unused)
{
	const struct dama_timing *timing = &((struct dama_net_record *)run->options)->timing;
	u64 end = end_of_frame(run, timing), middle = end - timing->length / 2;
	u64 frame = dama_frame_ending_at(timing, end);

	if (!end)
		run->ended = true;
	else if (frame >= run->played && dama_now() < middle)
		dama_sleep_until(middle);
	else if (frame >= run->played && dama_frame_sync_read(run, timing))
		run->played = frame + 1;
	else
		dama_sleep_until(middle + timing->length);
	return 0;
}

/* A removed terminal gives a result of zeroes. */
static int lasting_result(struct dama_run *run, u32 hop, struct dama_result *result,
			  struct dama_error *error)
{
	struct dama_terminal *terminal = run->terminals[hop];
	struct dama_status status = {};

	if (terminal && terminal->ops->get_status(terminal, &status, 0, NULL, error))
		return -1;
	dama_result_of_status(result, &status);
	return 0;
}

static void lasting_close(struct dama_run *run)
{
	struct dama_terminal **owned = run->state;
	u32 i;

	for (i = 0; i < run->topology->hop_count; i++)
		dama_terminal_close(owned[i]);
	free(owned);
}

const struct dama_host dama_lasting_host = {
	.open = lasting_open,
	.advance = lasting_advance,
	.look = lasting_look,
	.result = lasting_result,
	.close = lasting_close,
};
