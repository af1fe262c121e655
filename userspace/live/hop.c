// SPDX-License-Identifier: GPL-2.0-or-later
#include "live/hop.h"
#include "util/clock.h"
#include "util/memory.h"

/* So that an overload of arrivals cannot keep the caller from its signals. */
#define SENDS_AT_ONCE 4096

struct dama_due_path {
	struct dama_due_path *next;
	struct dama_path_settings path;
	u64 when;
};

static struct dama_terminal *terminal_of(const struct dama_live_hop *player)
{
	return player->link->ends[player->side].terminal;
}

int dama_live_hop_open(struct dama_live_hop *player, const struct dama_role *role, bool traffic,
		       struct dama_error *error)
{
	struct dama_config config;

	memset(player, 0, sizeof(*player));
	player->traffic = traffic && role->scenario->source_count;
	if (dama_scenario_config(role->scenario, role->group, &config, error) ||
	    dama_events_open(&player->events, role, error) ||
	    (player->traffic && dama_arrivals_open(&player->arrivals, role, error)))
		return -1;
	player->frames = dama_scenario_frames(role->scenario, &config.terminal);
	return 0;
}

static int read_status(struct dama_live_hop *player, struct dama_error *error)
{
	struct dama_terminal *terminal = terminal_of(player);

	if (terminal->ops->get_status(terminal, &player->status, 0, NULL, error))
		return -1;
	player->max_extra_slots = max(player->max_extra_slots,
				      (u64)player->status.link.extra_slots);
	return 0;
}

static u64 middle_of_frame(const struct dama_live_hop *player)
{
	const struct tc_dama_xstats *link = &player->status.link;

	return link->frame_start + (link->next_start - link->frame_start) / 2;
}

int dama_live_hop_start(struct dama_live_hop *player, struct dama_link *link, enum dama_side side,
			bool count_arrivals, struct dama_error *error)
{
	player->link = link;
	player->side = side;
	if ((player->traffic && dama_sender_open(&player->sender, link, side, error)) ||
	    (count_arrivals &&
	     dama_receiver_open(&player->receiver, &link->ends[dama_other_side(side)], error)) ||
	    link->backend->count_lost(link, side, &player->lost_before, error) ||
	    read_status(player, error))
		return -1;
	/* A terminal that has only just begun can play from its own frame 0. */
	if (player->status.link.frame || dama_now() > middle_of_frame(player)) {
		player->before = player->status;
		player->first_frame = player->status.link.frame + 1;
	}
	return 0;
}

/* Returns 1 while more will arrive in @frame. */
static int send_arrivals(struct dama_live_hop *player, u64 frame, u64 *wake,
			 struct dama_error *error)
{
	const struct tc_dama_xstats *link = &player->status.link;
	u64 half = middle_of_frame(player) - link->frame_start;
	int sends;

	for (sends = 0; player->traffic; sends++) {
		const struct dama_arrival *arrival = dama_arrivals_peek(&player->arrivals);
		u64 own_frame = dama_arrival_frame(arrival), due = 0;

		if (own_frame > frame)
			break;
		if (own_frame == frame)
			due = link->frame_start + (u64)(dama_arrival_offset(arrival) * (double)half);
		if (due > dama_now() || sends == SENDS_AT_ONCE) {
			*wake = min(*wake, due);
			return 1;
		}
		if (dama_sender_send(&player->sender, arrival, &player->events.config.terminal,
				     error))
			return -1;
		player->late += player->first_frame + own_frame < link->frame ||
				dama_now() >= link->next_start;
		dama_arrivals_pop(&player->arrivals);
	}
	if (player->arrivals.failed)
		return dama_fail(error, "cannot read a trace back from its temporary file");
	return 0;
}

/* When the packets of this frame have left a terminal with @config, and the next's have not. */
static u64 between_departures(const struct dama_live_hop *player, const struct dama_config *config)
{
	u64 in_frame = config->terminal.burst_rate ? player->status.link.next_start :
						     middle_of_frame(player);

	return in_frame + config->terminal.delay - dama_path_delay(config);
}

/* An event's loss is for the packets sent from its frame on, as in the simulator. */
static int make_change(struct dama_live_hop *player, struct dama_error *error)
{
	struct dama_config before = player->events.config;
	struct dama_terminal *terminal = terminal_of(player);
	struct dama_due_path **last = &player->paths;
	struct dama_link_change parted;
	struct dama_change change;

	if (dama_events_next(&player->events, &change, error) ||
	    dama_link_change_prepare(&parted, &before, &change.words, error) ||
	    terminal->ops->change(terminal, &parted.terminal, error))
		return -1;
	player->late += player->first_frame + change.frame <= player->status.link.frame;
	if (!dama_ids_any(dama_ids_minus(change.words.given, DAMA_TERMINAL_SETTINGS)) &&
	    !dama_words_has(&change.words, TCA_DAMA_DELAY))
		return 0;
	while (*last)
		last = &(*last)->next;
	*last = dama_zeroed(1, sizeof(**last));
	(*last)->path = parted.path;
	(*last)->when = between_departures(player, &before);
	return 0;
}

static int change_paths(struct dama_live_hop *player, u64 *wake, struct dama_error *error)
{
	struct dama_due_path *due;

	while ((due = player->paths) && due->when <= dama_now()) {
		if (dama_link_set_path(player->link, player->side, &due->path, error))
			return -1;
		player->paths = due->next;
		free(due);
	}
	if (due)
		*wake = min(*wake, due->when);
	return 0;
}

int dama_live_hop_stop(struct dama_live_hop *player, struct dama_error *error)
{
	const struct dama_config *config = &player->events.config;

	if (player->settled)
		return 0;
	if (read_status(player, error))
		return -1;
	player->settled = dama_now();
	if (player->receiver.open)
		player->settled = between_departures(player, config) + dama_path_delay(config) +
				  config->channel.jitter;
	return 0;
}

static int play_frame(struct dama_live_hop *player, u64 *wake, struct dama_error *error)
{
	const struct tc_dama_xstats *link = &player->status.link;
	u64 frame;
	int more;

	if (dama_now() >= link->next_start && read_status(player, error))
		return -1;
	*wake = min(*wake, (u64)link->next_start);
	if (link->frame < player->first_frame)
		return 0;
	frame = min(link->frame - player->first_frame, player->frames - 1);
	more = send_arrivals(player, frame, wake, error);
	if (more)
		return min(more, 0);
	if (frame + 1 < player->frames && player->events.next_frame > frame + 1)
		return 0;
	if (dama_now() < middle_of_frame(player)) {
		*wake = min(*wake, middle_of_frame(player));
		return 0;
	}
	if (frame + 1 == player->frames)
		return dama_live_hop_stop(player, error);
	while (player->events.next_frame <= frame + 1)
		if (make_change(player, error))
			return -1;
	return 0;
}

int dama_live_hop_step(struct dama_live_hop *player, u64 *wake, struct dama_error *error)
{
	u64 lost;

	if (player->done)
		return 0;
	if ((!player->settled && play_frame(player, wake, error)) ||
	    change_paths(player, wake, error))
		return -1;
	if (player->settled && dama_now() >= player->settled) {
		/* Being asked makes a relay that is behind deliver what is due. */
		if (player->link->backend->count_lost(player->link, player->side, &lost, error))
			return -1;
		player->done = true;
	}
	if (player->settled)
		*wake = min(*wake, player->settled);
	dama_receiver_read(&player->receiver, &player->events.config.terminal);
	return 0;
}

static void subtract_band(struct tc_dama_class_xstats *band, const struct tc_dama_class_xstats *old)
{
	unsigned int bin;

	/* What was waiting at the start counts as offered, so that the counts add up. */
	band->offered -= old->offered - old->queued;
	band->offered_bytes -= old->offered_bytes - old->queued_bytes;
	band->sent -= old->sent;
	band->sent_bytes -= old->sent_bytes;
	band->expired -= old->expired;
	band->overflowed -= old->overflowed;
	band->over_memory -= old->over_memory;
	band->flushed -= old->flushed;
	band->collided -= old->collided;
	band->delay_sum -= old->delay_sum;
	for (bin = 0; bin < TC_DAMA_DELAY_BINS; bin++)
		band->delay_histogram[bin] -= old->delay_histogram[bin];
	if (dama_delay_bins(band) < TC_DAMA_DELAY_BINS)
		band->delay_max = dama_delay_bins(band);
}

static struct dama_status since_start(const struct dama_live_hop *player)
{
	const struct tc_dama_xstats *old = &player->before.link;
	struct dama_status status = player->status;
	unsigned int band;

	status.link.frame -= min((u64)status.link.frame, player->first_frame);
	status.link.grants -= old->grants;
	status.link.releases -= old->releases;
	status.link.slot_frames -= old->slot_frames;
	status.link.capacity_bytes -= old->capacity_bytes;
	status.link.bypassed -= old->bypassed;
	status.link.expired -= old->expired;
	status.link.overflowed -= old->overflowed;
	status.link.over_memory -= old->over_memory;
	for (band = 0; band < DAMA_BANDS; band++)
		subtract_band(&status.bands[band], &player->before.bands[band]);
	return status;
}

int dama_live_hop_result(struct dama_live_hop *player, struct dama_result *result,
			 struct dama_error *error)
{
	struct dama_receiver *receiver = &player->receiver;
	struct dama_status status = since_start(player);
	unsigned int band;
	u64 lost;

	dama_result_of_status(result, &status);
	result->max_extra_slots = player->max_extra_slots;
	if (player->link->backend->count_lost(player->link, player->side, &lost, error))
		return -1;
	if (dama_receiver_missed(receiver))
		return dama_fail(error, "packets arrived too fast to count those lost; raise net.core.rmem_max, or run it with sudo");
	for (band = 0; band < DAMA_BANDS && receiver->open; band++) {
		u64 sent = status.bands[band].sent;
		u64 missing = sent - min(sent, receiver->arrived[band]);

		/* One that is late, or whose DSCP was corrupted, was not lost. */
		result->lost[band] = min(missing, lost - player->lost_before);
		result->corrupted[band] = min(receiver->corrupted[band], sent - result->lost[band]);
	}
	return 0;
}

void dama_live_hop_warn(u64 late, u64 resized)
{
	if (late)
		fprintf(stderr, "warning: %llu packets or events missed their frame; this machine needs a longer frame to match the simulator\n",
			late);
	if (resized)
		fprintf(stderr, "warning: %llu packets were padded to %d bytes or cut to the MTU\n",
			resized, DAMA_SMALLEST_PACKET);
}

void dama_live_hop_close(struct dama_live_hop *player)
{
	while (player->paths) {
		struct dama_due_path *due = player->paths;

		player->paths = due->next;
		free(due);
	}
	dama_receiver_close(&player->receiver);
	dama_sender_close(&player->sender);
	dama_arrivals_close(&player->arrivals);
	dama_events_close(&player->events);
}
