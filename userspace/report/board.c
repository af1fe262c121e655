// SPDX-License-Identifier: GPL-2.0-or-later
#include <errno.h>

#include "live/lasting_net.h"
#include "report/board.h"
#include "terminal/advice.h"
#include "terminal/drops.h"
#include "terminal/follow.h"
#include "terminal/period.h"
#include "util/memory.h"
#include "util/text.h"

#define NAME_COLUMNS	12
#define BAR_COLUMNS	8

struct dama_board_row {
	struct dama_name name;
	struct dama_terminal *terminal;		/* NULL if it could not be opened */
	struct dama_follower follower;
	struct dama_config config;
	struct dama_period period;
	u64 lost;
	bool gone;
};

static int add_rows(struct dama_board *board, size_t count, struct dama_error *error)
{
	board->rows = dama_alloc(count, sizeof(*board->rows), error);
	board->count = board->rows ? count : 0;
	return board->rows ? 0 : -1;
}

static int open_link(struct dama_board *board, const char *name, struct dama_error *error)
{
	struct dama_record *record = dama_alloc(1, sizeof(*record), error);
	enum dama_side side;

	if (!record || dama_lasting_open(name, record, error)) {
		free(record);
		return -1;
	}
	board->record = record;
	if (add_rows(board, DAMA_SIDES, error))
		return -1;
	snprintf(board->title, sizeof(board->title), "link %s", name);
	dama_for_each_side(side) {
		struct dama_board_row *row = &board->rows[side];

		snprintf(row->name.text, sizeof(row->name.text), "%s", dama_direction_name(side));
		row->terminal = record->link.ends[side].terminal;
	}
	return 0;
}

/* A net outlives its terminals, so one that is missing is shown as gone. */
static int open_net(struct dama_board *board, const char *name, struct dama_error *error)
{
	struct dama_net_record net;
	struct dama_error ignored;
	int result = dama_net_record_open(&net, name, error) ?:
		     add_rows(board, net.topology->hop_count, error);
	u32 i;

	snprintf(board->title, sizeof(board->title), "net %s", name);
	for (i = 0; !result && i < board->count; i++) {
		board->pool = net.topology->media->net.settings.pool;
		board->rows[i].name = dama_role_name(&net.topology->hops[i].role);
		board->rows[i].terminal = dama_net_open_terminal(name, i, &ignored);
		board->rows[i].gone = !board->rows[i].terminal;
	}
	dama_net_record_close(&net);
	return result;
}

static int open_places(struct dama_board *board, const struct dama_places *found,
		       struct dama_error *error)
{
	size_t i;

	if (!found->count)
		return dama_fail(error, "no dama terminals in this network namespace; name a link or a net, from \"damactl link list\" or \"damactl net list\"");
	if (add_rows(board, found->count, error))
		return -1;
	for (i = 0; i < found->count; i++) {
		const struct dama_place *place = &found->places[i];
		struct dama_board_row *row = &board->rows[i];
		bool shared = (i && place[-1].ifindex == place->ifindex) ||
			      (i + 1 < found->count && place[1].ifindex == place->ifindex);

		snprintf(row->name.text, sizeof(row->name.text), shared ? "%s %x:" : "%s",
			 place->device, place->handle >> 16);
		row->terminal = dama_terminal_open_at(place, error);
		if (!row->terminal)
			return -1;
	}
	return 0;
}

int dama_board_open(struct dama_board *board, const char *name, u32 handle, struct dama_error *error)
{
	bool lasting = name && !handle && dama_is_valid_name(name, DAMA_LONGEST_NAME);
	struct dama_place wanted = { .handle = handle };
	struct dama_places found;
	int result;

	board->name = name;
	if (lasting && dama_registry_has(&dama_links, name))
		return open_link(board, name, error);
	if (lasting && dama_registry_has(&dama_nets, name))
		return open_net(board, name, error);
	if (name && dama_place_set_device(&wanted, name, error))
		return dama_fail_in(error, "no link or net \"%.60s\"", name);
	if (dama_terminal_list(&wanted, &found, error))
		return -1;
	snprintf(board->title, sizeof(board->title), "%s%s", name ? "device " : "all devices", name ?: "");
	result = open_places(board, &found, error);
	free(found.places);
	return result;
}

static int update_row(struct dama_board_row *row, u64 interval, struct dama_error *error)
{
	struct dama_follower *follower = &row->follower;
	struct dama_period period = {};
	struct tc_dama_frame frame;
	int result = row->terminal->ops->get_config(row->terminal, &row->config, error);

	if (!result && !follower->terminal) {
		result = dama_follow(follower, row->terminal, false, error);
		follower->next -= min(follower->next, interval / row->config.terminal.frame + 1);
	}
	if (result)
		return result;
	while ((result = dama_follow_next(follower, &frame, error)) > 0)
		dama_period_add(&period, &frame);
	/* A frame may be longer than the interval. */
	if (period.frames)
		row->period = period;
	return result;
}

/* Only the link knows the settings and the losses of its radio path. */
static int update_path(struct dama_board *board, enum dama_side side, struct dama_error *error)
{
	struct dama_link *link = &board->record->link;
	struct dama_record now = {};

	if (link->backend->count_lost(link, side, &board->rows[side].lost, error) ||
	    dama_record_read(&now, board->name, error))
		return -1;
	board->rows[side].config.channel = now.link.ends[side].path.channel;
	return 0;
}

int dama_board_update(struct dama_board *board, u64 interval, struct dama_error *error)
{
	int alive = 0;
	size_t i;

	for (i = 0; i < board->count; i++) {
		struct dama_board_row *row = &board->rows[i];
		int result = row->gone ? -ENODEV : update_row(row, interval, error);

		if (result && result != -ENODEV)
			return -1;
		/* The record goes when the link is taken down. */
		row->gone = result || (board->record && update_path(board, i, error));
		alive += !row->gone;
	}
	return alive;
}

static struct dama_text rate_of(const struct dama_board_row *row, u64 bytes)
{
	return dama_period_rate(&row->period, bytes, row->config.terminal.frame);
}

/* Counts keep to six columns. */
static struct dama_text count_text(u64 count)
{
	static const char *const suffixes[] = { "", "k", "M", "G", "T", "P" };
	struct dama_text out;
	size_t i;

	for (i = 0; count > 99999; i++)
		count /= 1000;
	snprintf(out.text, sizeof(out.text), "%llu%s", count, suffixes[i]);
	return out;
}

/* "2/16", with "+" or "-" after it while a change is awaited. */
static struct dama_text slots_text(const struct dama_board_row *row)
{
	const struct tc_dama_xstats *link = &row->follower.status.link;
	int change = link->request;
	struct dama_text out;

	if (link->pending_frame != TC_DAMA_NEVER)
		change = (int)link->pending_slots - (int)link->extra_slots;
	snprintf(out.text, sizeof(out.text), "%u/%u%c", link->extra_slots,
		 row->config.terminal.max_slots, change > 0 ? '+' : change < 0 ? '-' : ' ');
	return out;
}

static void print_name(FILE *out, const char *name)
{
	int bytes = dama_utf8_prefix(name, NAME_COLUMNS), columns = 0, i;

	for (i = 0; i < bytes; i++)
		columns += (name[i] & 0xc0) != 0x80;
	dama_print_text(out, strndupa(name, bytes), DAMA_PLAIN);
	fprintf(out, "%*s", NAME_COLUMNS - columns, "");
}

static void print_summary(FILE *out, const struct dama_board_row *row)
{
	const struct dama_status *status = &row->follower.status;
	const struct dama_period *period = &row->period;
	double share = period->capacity ? (double)period->sent / (double)period->capacity : 0;
	int used = (int)fmin(ceil(share * BAR_COLUMNS), BAR_COLUMNS), i;
	u64 queued = 0, dropped = 0;

	print_name(out, row->name.text);
	if (row->gone) {
		fputs(" gone\n", out);
		return;
	}
	for (i = 0; i < DAMA_BANDS; i++) {
		queued += status->bands[i].queued;
		dropped += status->bands[i].expired + dama_band_dropped(&status->bands[i]);
	}
	fprintf(out, " %11s %11s %11s ",
		dama_describe_rate(row->config.terminal.outage ? 0 : (double)status->link.capacity,
				   row->config.terminal.frame).text,
		rate_of(row, period->offered).text, rate_of(row, period->sent).text);
	for (i = 0; i < BAR_COLUMNS; i++)
		fputc(i < used ? '#' : '.', out);
	fprintf(out, " %8s%6s %6s\n", slots_text(row).text, count_text(queued).text,
		count_text(dropped).text);
}

static bool has_details(const struct dama_board_row *row)
{
	u64 offered = 0;
	int band;

	for (band = 0; band < DAMA_BANDS; band++)
		offered += row->follower.status.bands[band].offered;
	return !row->gone && (offered || row->config.terminal.outage);
}

static void print_details(FILE *out, const struct dama_board_row *row, const char *mark)
{
	const struct dama_status *status = &row->follower.status;
	struct dama_drops drops = dama_drops_of(status);
	u64 frame_ns = row->config.terminal.frame, ahead = 0;
	int i;

	fprintf(out, "\n%s", mark);
	print_name(out, row->name.text);
	fprintf(out, " %11s %11s %11s %8s %7s %6s %6s\n", "offered", "clears in", "mean wait", "longest",
		"sent", "queued", "drops");
	for (i = 0; i < DAMA_BANDS; i++) {
		const struct tc_dama_class_xstats *band = &status->bands[i];
		struct dama_text clears = { "-" };

		/* Priority is strict, so a queue also waits for those above it. */
		ahead += band->queued_bytes;
		if (!band->offered)
			continue;
		if (band->queued && status->link.capacity && !row->config.terminal.outage)
			clears = dama_describe_time((double)ahead / (double)status->link.capacity *
						    (double)frame_ns);
		fprintf(out, "  priority %d %11s %11s %11s %8s %7s %6s %6s\n", i + 1,
			rate_of(row, row->period.offered_at[i]).text, clears.text,
			dama_band_wait(band, dama_mean_delay(band), frame_ns).text,
			dama_band_wait(band, (double)band->delay_max, frame_ns).text,
			count_text(band->sent).text, count_text(band->queued).text,
			count_text(band->expired + dama_band_dropped(band)).text);
	}
	drops.lost = (double)row->lost;
	dama_explain_status(out, &row->config.terminal, status, false);
	dama_explain_drops(out, DAMA_PLAIN, &drops, &row->config, (struct dama_ids){});
}

void dama_board_print(FILE *out, const struct dama_board *board, const char *mark)
{
	const struct dama_board_row *row, *end = board->rows + board->count;
	u64 age = 0, held = 0;

	for (row = board->rows; row < end; row++) {
		const struct tc_dama_xstats *link = &row->follower.status.link;

		age = max(age, link->frame_start - link->created);
		held += row->gone ? 0 : link->extra_slots;
	}
	dama_print_text(out, board->title, DAMA_PLAIN);
	fprintf(out, ", up %llu s", age / NSEC_PER_SEC);
	if (board->pool)
		fprintf(out, ", %llu of the pool's %llu slots in use", held, board->pool);
	fprintf(out, "\n\n%s%-12s %11s %11s %11s %-8s %7s %6s %6s\n", mark, "terminal", "capacity",
		"offered", "sent", "in use", "slots", "queued", "drops");
	for (row = board->rows; row < end; row++)
		print_summary(out, row);
	for (row = board->rows; row < end; row++)
		if (has_details(row))
			print_details(out, row, mark);
}

void dama_board_close(struct dama_board *board)
{
	if (board->record)
		dama_link_close(&board->record->link);
	while (!board->record && board->count)
		dama_terminal_close(board->rows[--board->count].terminal);
	free(board->record);
	free(board->rows);
	*board = (struct dama_board){};
}
