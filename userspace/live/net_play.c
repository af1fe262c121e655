// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The net plays each frame as soon as that frame's arrivals are sent. So it sees
 * what it would in the simulator, and decides the same.
 */
#include <poll.h>
#include <unistd.h>

#include "live/hop.h"
#include "live/net_play.h"
#include "live/star.h"
#include "live/status.h"
#include "util/clock.h"
#include "util/memory.h"

struct member {
	struct dama_link link;
	struct dama_live_hop player;
};

struct performance {
	const struct dama_stage *stage;
	const struct dama_observer *observer;
	struct dama_net_plan plan;
	struct dama_frame_sync conductor;
	struct member *members;
	struct dama_terminal *devices[DAMA_MOST_LIVE_TERMINALS];
	u32 count;			/* of the members that were begun */
	u64 frames;
	u64 conducted, recorded;	/* frames */
	u64 late;			/* frames that the net missed */
	int hub;
};

#define for_each_member(member, show) \
	for ((member) = (show)->members; (member) < (show)->members + (show)->count; (member)++)

static int check_not_stopped(const struct performance *show, struct dama_error *error)
{
	return *show->stage->stopped ? dama_fail(error, "stopped by a signal") : 0;
}

static bool is_lossy(const struct dama_live_hop *player, const struct dama_scenario *scenario)
{
	struct dama_ids given = {};
	const struct dama_channel *channel = &player->events.config.channel;
	u32 i;

	for (i = 0; i < scenario->event_count; i++)
		given = dama_ids_or(given, scenario->events[i].words.given);
	return channel->loss || channel->corrupt || dama_ids_has(given, DAMA_SET_LOSS) ||
	       dama_ids_has(given, DAMA_SET_CORRUPT);
}

/* Once the net starts, what is left of frame 0 may be too short for this. */
static int send_first_arrivals(struct dama_live_hop *player, struct dama_error *error)
{
	while (player->traffic && !dama_arrival_frame(dama_arrivals_peek(&player->arrivals))) {
		if (dama_sender_send(&player->sender, dama_arrivals_peek(&player->arrivals),
				     &player->events.config.terminal, error))
			return -1;
		dama_arrivals_pop(&player->arrivals);
	}
	return 0;
}

static int add_member(struct performance *show, struct dama_error *error)
{
	/* With no application to mislead, every size of packet can go whole. */
	struct dama_link_plan link = { .backend = show->stage->backend, .mtu = DAMA_LARGEST_MTU };
	u32 terminal = show->count++;
	struct member *member = &show->members[terminal];
	char hub[32];

	snprintf(hub, sizeof(hub), "/proc/self/fd/%d", show->hub);
	link.namespaces[DAMA_FAR] = hub;
	dama_link_init(&member->link);
	if (dama_live_hop_open(&member->player, &show->plan.roles[terminal], true, error) ||
	    dama_star_plan_link(&show->plan, terminal, &link, error) ||
	    dama_link_prepare(&member->link, &link, error) ||
	    dama_link_build(&member->link, &link, error) ||
	    dama_live_hop_start(&member->player, &member->link, DAMA_NEAR,
				is_lossy(&member->player, &show->plan.scenario), error) ||
	    send_first_arrivals(&member->player, error))
		return -1;
	show->devices[terminal] = member->link.ends[DAMA_NEAR].terminal;
	return check_not_stopped(show, error);
}

static void announce(const struct performance *show)
{
	const struct dama_live_hop *first = &show->members->player;
	double length = (double)first->frames * (double)first->events.config.terminal.frame;

	dama_link_announce(stderr, &show->members->link);
	fprintf(stderr, "damactl: playing %llu frames in real time, which takes %s\n", first->frames,
		dama_describe_time(length).text);
}

static int set_up(struct performance *show, struct dama_error *error)
{
	struct dama_timing timing;
	struct member *member;

	show->hub = dama_star_create_hub(error);
	if (show->hub < 0)
		return -1;
	while (show->count < show->plan.host.count)
		if (add_member(show, error))
			return -1;
	announce(show);
	if (dama_now() >= show->members->player.status.link.next_start)
		return dama_fail(error, "setting up took over a minute; try fewer terminals");
	if (dama_star_start(&show->plan, show->devices, &timing, error))
		return -1;
	dama_frame_sync_open(&show->conductor, &show->plan.host, show->devices, timing);
	show->frames = show->members->player.frames;
	for_each_member(member, show) {
		/* It must read its new frame, and be stopped only after the net's last step. */
		member->player.status.link.next_start = 0;
		member->player.frames++;
	}
	return 0;
}

/* The first frame of which some arrivals are yet to be sent. */
static u64 first_unfinished_frame(struct performance *show)
{
	u64 first = show->frames;
	struct member *member;

	for_each_member(member, show) {
		struct dama_live_hop *player = &member->player;

		first = min(first, (u64)player->status.link.frame + 1);
		if (player->traffic)
			first = min(first, dama_arrival_frame(dama_arrivals_peek(&player->arrivals)));
	}
	return first;
}

static int conduct(struct performance *show, u64 frame, struct dama_error *error)
{
	const struct dama_timing *timing = &show->conductor.timing;
	struct member *member;

	dama_frame_sync_step(&show->conductor, frame);
	show->late += frame - show->conducted;
	show->late += dama_now() >= timing->first_end + frame * timing->length;
	show->conducted = frame + 1;
	if (show->conducted < show->frames)
		return 0;
	for_each_member(member, show)
		if (dama_live_hop_stop(&member->player, error))
			return -1;
	return 0;
}

/* Shows the observer each frame before @end, which every terminal has finished. */
static int record(struct performance *show, u64 end, struct dama_error *error)
{
	const struct dama_observer *observer = show->observer;
	struct dama_frames batch;
	struct dama_status status;
	u32 i;

	for (; observer && show->recorded < end; show->recorded++) {
		for (i = 0; i < show->count; i++) {
			struct dama_terminal *device = show->devices[i];

			if (device->ops->get_status(device, &status, show->recorded, &batch, error))
				return -1;
			if (!batch.count || batch.frames->frame != show->recorded)
				return dama_fail(error, "frame %llu could not be recorded in time; lengthen frame or history",
						 show->recorded);
			if (observer->record(observer->context, &show->plan.roles[i], batch.frames,
					     error))
				return -1;
		}
	}
	return 0;
}

/* Until @wake, a signal, or packets to count. */
static void wait_until(const struct performance *show, u64 wake)
{
	struct pollfd watches[DAMA_MOST_LIVE_TERMINALS];
	struct timespec wait = dama_timespec(wake - min(wake, dama_now()));
	const struct member *member;
	nfds_t count = 0;

	for_each_member(member, show)
		if (member->player.receiver.open && !member->player.done)
			watches[count++] = (struct pollfd) { member->player.receiver.socket, POLLIN, 0 };
	ppoll(watches, count, &wait, NULL);
}

static int record_last_frame(struct performance *show, struct dama_error *error)
{
	const struct member *member;

	for_each_member(member, show)
		if (show->observer)
			dama_sleep_until(member->player.status.link.next_start);
	return check_not_stopped(show, error) ?: record(show, show->frames, error);
}

static int play(struct performance *show, struct dama_error *error)
{
	while (!check_not_stopped(show, error)) {
		u64 wake = U64_MAX, unfinished;
		struct member *member;
		bool done = true;

		for_each_member(member, show) {
			if (dama_live_hop_step(&member->player, &wake, error))
				return -1;
			done &= member->player.done;
		}
		if (done)
			return record_last_frame(show, error);
		unfinished = first_unfinished_frame(show);
		if (unfinished <= show->conducted)
			wait_until(show, wake);
		else if (conduct(show, unfinished - 1, error) || record(show, unfinished - 1, error))
			return -1;
	}
	return -1;
}

static int gather(struct performance *show, struct dama_result *results, struct dama_roll *roll,
		  struct dama_error *error)
{
	u64 late = show->late, resized = 0;
	struct dama_result result;
	u32 i;

	for (i = 0; i < show->count; i++) {
		struct dama_live_hop *player = &show->members[i].player;

		if (dama_live_hop_result(player, &result, error))
			return -1;
		dama_result_join_net(&result, &show->plan.host, i);
		dama_roll_add(roll, i, &result);
		dama_group_results_add(results, &show->plan.roles[i], &result);
		late += player->late;
		resized += player->sender.resized;
	}
	dama_live_hop_warn(late, resized);
	return 0;
}

static void take_down(struct performance *show)
{
	struct member *member;

	dama_frame_sync_close(&show->conductor);
	for_each_member(member, show) {
		dama_live_hop_close(&member->player);
		dama_link_destroy(&member->link);
	}
	if (show->hub >= 0)
		close(show->hub);
}

int dama_perform_net(const void *stage, const struct dama_scenario *scenario, u64 seed,
		     const struct dama_observer *observer, struct dama_result *results,
		     struct dama_roll *roll, struct dama_error *error)
{
	struct performance show = { .stage = stage, .observer = observer };
	struct dama_net_config *host = &show.plan.host;
	bool failed;

	dama_star_make_room();
	dama_net_plan_open(&show.plan, scenario, seed);
	host->counters = dama_zeroed(1, dama_counters_size(host->count));
	show.members = dama_zeroed(host->count, sizeof(*show.members));
	failed = set_up(&show, error) || play(&show, error) || gather(&show, results, roll, error);
	take_down(&show);
	free(show.members);
	free(host->counters);
	dama_net_plan_close(&show.plan);
	return failed ? -1 : 0;
}
