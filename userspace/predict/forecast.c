// SPDX-License-Identifier: GPL-2.0-or-later
#include <math.h>

#include "predict/forecast.h"
#include "predict/period.h"
#include "util/memory.h"

#define LONGEST_BACKGROUND	256U
#define LEVEL_FRAMES		4	/* over which a pattern's level is taken */
#define LEAST_SEARCH_GAP	8ULL

static struct dama_mean *pattern_at(const struct dama_forecast *forecast, u64 frame)
{
	return &forecast->pattern[frame % forecast->pattern_size];
}

static double *saved_at(struct dama_forecast *forecast, u64 frame)
{
	return &forecast->saved[frame % ARRAY_SIZE(forecast->saved)];
}

int dama_forecast_open(struct dama_forecast *forecast, const struct dama_history *history,
		       struct dama_announced *announced, double period, u32 lookahead,
		       struct dama_error *error)
{
	u64 size = LONGEST_BACKGROUND + lookahead + LEVEL_FRAMES + 1;

	*forecast = (struct dama_forecast) {
		.history = history,
		.announced = announced,
		.period = period,
		.learning = !announced && period <= 0,
		.lookahead = lookahead,
		.pattern = calloc(size, sizeof(*forecast->pattern)),
		.pattern_size = size,
		.checked_from = U64_MAX,
		.ahead = calloc(lookahead, sizeof(*forecast->ahead)),
		.scratch = calloc(DAMA_PERIOD_SCRATCH * history->size, sizeof(*forecast->scratch)),
	};
	return forecast->pattern && forecast->ahead && forecast->scratch ? 0 : dama_fail_memory(error);
}

void dama_forecast_close(struct dama_forecast *forecast)
{
	free(forecast->pattern);
	free(forecast->ahead);
	free(forecast->scratch);
}

/* Anscombe's transform, under which Poisson counts have a deviation of 1. */
static double in_deviations(const struct dama_forecast *forecast, double bytes)
{
	return 2 * sqrt(fmax(bytes, 0) / fmax(forecast->packet_size, 1) + 0.375);
}

/*
 * Fills in @miss for its last frames, and returns the prediction's error in standard deviations.
 * Traffic that comes one frame early or late does not count as an error.
 */
static double deviation(struct dama_forecast *forecast, struct dama_miss *miss)
{
	u64 last = forecast->history->last.frame, first = last + 1 - miss->frames;
	double most, least, measured;
	u32 age;

	for (age = 0; age < miss->frames; age++) {
		miss->predicted += *saved_at(forecast, last - age);
		miss->measured += (double)dama_traffic_bytes(dama_history_at(forecast->history,
									     age),
							     DAMA_BANDS);
	}
	most = miss->predicted + fmax(*saved_at(forecast, first - 1), *saved_at(forecast, last + 1));
	least = miss->predicted - fmax(*saved_at(forecast, first), *saved_at(forecast, last));
	measured = in_deviations(forecast, miss->measured);
	return fmax(measured - in_deviations(forecast, most),
		    in_deviations(forecast, least) - measured);
}

/* The pattern's bytes a frame, over @frames from @first on. */
static double pattern_level(const struct dama_forecast *forecast, u64 first, u32 frames)
{
	double bytes = 0;
	u32 i;

	for (i = 0; i < frames; i++)
		bytes += dama_mean_bytes(pattern_at(forecast, first + i));
	return bytes / frames;
}

static void roll_back(struct dama_forecast *forecast, const struct dama_miss *miss)
{
	u64 next = forecast->history->last.frame + 1;
	double level = pattern_level(forecast, next - miss->frames, miss->frames);

	/* If the background restarted only just now, a further rise continues it. */
	if (miss->measured < miss->predicted || next - forecast->since > LEVEL_FRAMES)
		forecast->since = next - miss->frames;
	forecast->checked_from = next;
	forecast->missed_level = miss->measured < level * miss->frames ? level : 0;
}

bool dama_forecast_verify(struct dama_forecast *forecast, double tolerance,
			  struct dama_miss *miss)
{
	u64 next = forecast->history->last.frame + 1;
	double worst = tolerance;
	u32 frames;

	for (frames = 1; frames <= DAMA_CHECKED_FRAMES && frames <= forecast->history->known &&
	     next - frames >= forecast->checked_from; frames++) {
		struct dama_miss span = { .frames = frames };
		double found = deviation(forecast, &span);

		if (found > worst) {
			worst = found;
			*miss = span;
		}
	}
	if (worst > tolerance)
		roll_back(forecast, miss);
	return worst <= tolerance;
}

static void learn(struct dama_forecast *forecast)
{
	const struct dama_history *history = forecast->history;
	double before = forecast->period;

	if (!forecast->learning || history->last.frame < forecast->next_search)
		return;
	forecast->next_search = history->last.frame + max(LEAST_SEARCH_GAP, history->known / 32);
	forecast->period = dama_period_find(history, forecast->scratch);
	/* Gaining or losing a period moves traffic between background and pattern, so restart. */
	if ((before > 0) != (forecast->period > 0))
		forecast->since = history->last.frame;
}

static void extend_pattern(struct dama_forecast *forecast)
{
	u64 next = forecast->history->last.frame + 1;
	u64 end = next + forecast->lookahead + LEVEL_FRAMES;
	u64 frame = max(forecast->pattern_end, end - min(end, forecast->pattern_size));

	/* A periodic pattern can change with each new frame, so recompute the frames ahead. */
	if (!forecast->announced)
		frame = min(frame, next);
	for (; frame < end; frame++) {
		struct dama_mean *mean = pattern_at(forecast, frame);

		if (forecast->announced)
			*mean = dama_announced_take(forecast->announced, frame);
		else if (forecast->period > 0)
			*mean = dama_period_mean(forecast->history, forecast->period, frame);
		else
			*mean = (struct dama_mean){};
	}
	forecast->pattern_end = end;
}

/*
 * Sets @measured to the mean of the recent frames, and @background to its excess over the pattern.
 */
static void measure(struct dama_forecast *forecast, u32 window, struct dama_mean *measured,
		    struct dama_mean *background)
{
	const struct dama_history *history = forecast->history;
	u64 frames = min(history->last.frame + 1 - forecast->since, history->known), age;
	double weight;
	unsigned int band;

	window = min(window, LONGEST_BACKGROUND);
	frames = min(frames, (u64)window);
	/* Average over at least LEVEL_FRAMES, so that one burst is not taken for a rate. */
	weight = 1.0 / (double)max(frames, (u64)LEVEL_FRAMES);
	for (age = 0; age < frames; age++) {
		dama_mean_add_seen(measured, dama_history_at(history, age), weight);
		dama_mean_add(background, pattern_at(forecast, history->last.frame - age), -weight);
	}
	dama_mean_add(background, measured, 1);
	for (band = 0; band < DAMA_BANDS; band++) {
		if (background->packets[band] > 0 && background->bytes[band] > 0)
			continue;
		background->packets[band] = 0;
		background->bytes[band] = 0;
	}
}

static bool is_in_missed_surge(const struct dama_forecast *forecast, u64 frame)
{
	return forecast->missed_level > 0 &&
	       pattern_level(forecast, frame, LEVEL_FRAMES) > forecast->missed_level / 4;
}

static void save(struct dama_forecast *forecast, const struct dama_mean *measured)
{
	u64 next = forecast->history->last.frame + 1;
	struct dama_mean all = *measured;

	dama_mean_add(&all, &forecast->ahead[0], 1);
	if (dama_mean_packets(&all) > 0)
		forecast->packet_size = dama_mean_bytes(&all) / dama_mean_packets(&all);
	*saved_at(forecast, next) = dama_mean_bytes(&forecast->ahead[0]);
	*saved_at(forecast, next + 1) = dama_mean_bytes(&forecast->ahead[1]);
	forecast->checked_from = min(forecast->checked_from, next);
}

void dama_forecast_extend(struct dama_forecast *forecast, u32 window)
{
	u64 next = forecast->history->last.frame + 1;
	struct dama_mean measured = {}, background = {};
	bool skipping;
	u32 i;

	learn(forecast);
	extend_pattern(forecast);
	measure(forecast, window, &measured, &background);

	/* Ignore the rest of a surge that did not come, but still expect the next one. */
	skipping = is_in_missed_surge(forecast, next);
	if (!skipping && forecast->missed_level > 0) {
		forecast->missed_level = 0;
		forecast->since = next;
	}
	for (i = 0; i < forecast->lookahead; i++) {
		skipping = skipping && is_in_missed_surge(forecast, next + i);
		forecast->ahead[i] = skipping ? measured : background;
		if (!skipping)
			dama_mean_add(&forecast->ahead[i], pattern_at(forecast, next + i), 1);
	}
	save(forecast, &measured);
}
