// SPDX-License-Identifier: GPL-2.0-or-later
#include <math.h>

#include "predict/plan.h"
#include "util/memory.h"

/* The frame after the last seen has begun, so an order acts in the one after that. */
#define ORDER_DELAY 2

int dama_planner_open(struct dama_planner *planner, const struct dama_forecast *forecast,
		      struct dama_error *error)
{
	*planner = (struct dama_planner) {
		.traffic = dama_alloc(forecast->lookahead, sizeof(*planner->traffic), error),
		.forecast = forecast,
	};
	return planner->traffic ? 0 : -1;
}

void dama_planner_close(struct dama_planner *planner)
{
	dama_what_if_close(&planner->what_if);
	free(planner->traffic);
}

/* Turns the forecast into whole packets, with the running total @margin deviations higher. */
static void make_packets(struct dama_planner *planner, double margin)
{
	const struct dama_forecast *forecast = planner->forecast;
	struct dama_mean owed = {};
	double total = 0;
	unsigned int band;
	u32 i;

	for (i = 0; i < forecast->lookahead; i++) {
		double packets = dama_mean_packets(&forecast->ahead[i]);
		double extra = margin * (sqrt(total + packets + 1) - sqrt(total + 1));
		struct dama_traffic *traffic = &planner->traffic[i];

		total += packets;
		if (packets > 0)
			dama_mean_add(&owed, &forecast->ahead[i], 1 + extra / packets);
		*traffic = (struct dama_traffic){};
		for (band = 0; band < DAMA_BANDS; band++) {
			double whole = floor(owed.packets[band] + 1e-6), bytes;

			if (whole < 1)
				continue;
			bytes = owed.bytes[band] * whole / owed.packets[band];
			traffic->packets[band] = (u32)fmin(whole, U32_MAX);
			traffic->bytes[band] = (u64)llround(bytes);
			owed.packets[band] -= whole;
			owed.bytes[band] -= bytes;
		}
	}
}

static void note_frame(struct dama_projection *projection, const struct dama_engine *engine,
		       const struct dama_traffic *traffic, double *excess)
{
	const struct tc_dama_frame *frame = &engine->tally;

	if (frame->expired) {
		if (!projection->expired)
			projection->first_expiry = frame->frame;
		projection->last_expiry = frame->frame;
		projection->expired += frame->expired;
	}
	if (projection->expired)
		return;
	if (*excess <= 0) {
		projection->onset = frame->frame;
		projection->onset_slots = frame->extra_slots;
	}
	*excess = fmax(*excess, 0) + (double)dama_traffic_bytes(traffic, DAMA_BANDS) -
		  (double)frame->capacity;
}

/* @held is in force until @wanted, which may be NULL, replaces it. */
static struct dama_projection run_ahead(struct dama_planner *planner,
					const struct dama_settings *settings,
					const struct dama_reservation *held,
					const struct dama_reservation *wanted)
{
	const struct dama_history *history = planner->forecast->history;
	struct dama_engine *engine = &planner->what_if.engine;
	struct dama_projection projection = {
		.onset = history->last.frame, .onset_slots = history->last.extra_slots,
	};
	u64 frame = history->last.frame + 1;
	double excess = 0;
	u32 i;

	dama_what_if_restore(&planner->what_if, settings, history);
	if (held->until > frame)
		dama_reserve(engine, held->slots, held->until - frame);
	for (i = 0; i < planner->forecast->lookahead; i++, frame++) {
		if (wanted && wanted->from == frame)
			dama_reserve(engine, wanted->slots, wanted->until - frame);
		dama_what_if_play(&planner->what_if, &planner->traffic[i]);
		note_frame(&projection, engine, &planner->traffic[i], &excess);
	}
	return projection;
}

/* Times a reservation so that its last slot arrives as the queue would begin to grow. */
static struct dama_reservation reservation_for(const struct dama_projection *projection, u32 slots,
					       u32 grant_delay, u64 soonest)
{
	u64 lead = (u64)grant_delay * max(slots - projection->onset_slots, 1U);
	u64 wanted = projection->onset + 1;
	u64 from = max(wanted - min(wanted, lead), soonest);

	return (struct dama_reservation) { slots, from, max(projection->last_expiry, from + lead) };
}

struct dama_plan dama_plan_ahead(struct dama_planner *planner, const struct dama_settings *settings,
				 const struct dama_reservation *held, double margin)
{
	const struct dama_forecast *forecast = planner->forecast;
	u64 soonest = forecast->history->last.frame + ORDER_DELAY;
	struct dama_plan plan = {};
	u32 slots, least, most;

	make_packets(planner, margin);
	plan.unaided = run_ahead(planner, settings, held, NULL);
	plan.expired = plan.unaided.expired;

	/* Slots come one at a time, which limits how many can arrive within the look-ahead. */
	most = min(settings->max_slots,
		   plan.unaided.onset_slots + forecast->lookahead / settings->grant_delay);
	least = max(plan.unaided.onset_slots, 1U);
	for (slots = least; plan.expired && slots <= most; slots += 1 + (slots - least) / 8) {
		struct dama_reservation reservation = reservation_for(&plan.unaided, slots,
								      settings->grant_delay,
								      soonest);
		u64 expired;

		reservation.until = min(reservation.until, soonest + forecast->lookahead);
		expired = run_ahead(planner, settings, held, &reservation).expired;
		if (expired < plan.expired) {
			plan.expired = expired;
			plan.reservation = reservation;
		}
	}
	if (plan.reservation.from > soonest)
		plan.reservation.slots = 0;
	return plan;
}
