// SPDX-License-Identifier: GPL-2.0-or-later
/* Finds a period as a peak in the autocorrelation of the bytes offered in each frame. */
#include <gsl/gsl_fft_halfcomplex.h>
#include <gsl/gsl_fft_real.h>
#include <gsl/gsl_statistics_double.h>
#include <math.h>

#include "predict/period.h"

#define MOST_CYCLES		6
#define LEAST_CORRELATION	0.2
#define LEAST_DEVIATIONS	4.0	/* above what chance gives */
#define NEARLY			0.7	/* prefer an earlier peak with this share of the highest */
#define FINEST_STEP		0.05	/* frames */

struct correlation {
	double *at;	/* by lag */
	size_t frames;
	size_t lags;
};

static void power_spectrum(double *packed, size_t size)
{
	size_t i;

	packed[0] *= packed[0];
	packed[size / 2] *= packed[size / 2];
	for (i = 1; i < size / 2; i++) {
		packed[i] = packed[i] * packed[i] + packed[size - i] * packed[size - i];
		packed[size - i] = 0;
	}
}

/* The autocorrelation of the last @frames. It has no lags if they are all equal. */
static struct correlation correlate(const struct dama_history *history, size_t frames,
				    double *scratch)
{
	struct correlation found = { .frames = frames };
	double mean, variance;
	size_t size = 2, i;

	while (size < 2 * frames)
		size *= 2;
	found.at = memset(scratch, 0, size * sizeof(*scratch));
	for (i = 0; i < frames; i++)
		found.at[i] = (double)dama_traffic_bytes(dama_history_at(history, i), DAMA_BANDS);
	mean = gsl_stats_mean(found.at, 1, frames);
	for (i = 0; i < frames; i++)
		found.at[i] -= mean;

	gsl_fft_real_radix2_transform(found.at, 1, size);
	power_spectrum(found.at, size);
	gsl_fft_halfcomplex_radix2_inverse(found.at, 1, size);
	variance = found.at[0] / (double)frames;
	if (variance < 1e-6)
		return found;
	for (i = 0; i < frames; i++)
		found.at[i] /= variance * (double)(frames - i);
	found.lags = min(frames * 2 / 3, DAMA_LONGEST_PERIOD + (size_t)2);
	return found;
}

/* Averages with the higher neighbour, since a fractional period splits its peak over two lags. */
static double around(const struct correlation *correlation, size_t lag)
{
	const double *at = correlation->at + lag;

	return (at[0] + fmax(at[-1], at[1])) / 2;
}

static bool is_significant(const struct correlation *correlation, size_t lag)
{
	double height = around(correlation, lag);

	return height > LEAST_CORRELATION &&
	       height * sqrt(2.0 * (double)(correlation->frames - lag)) > LEAST_DEVIATIONS;
}

/* Returns the lag of the first significant peak after lag 0, or 0 if there is none. */
static size_t first_peak(const struct correlation *correlation)
{
	size_t start = 1, lag, top = 0;
	double highest = 0;

	while (start < correlation->lags && correlation->at[start] > 0)
		start++;
	start = max(start, (size_t)DAMA_SHORTEST_PERIOD);
	for (lag = start; lag < correlation->lags; lag++)
		if (is_significant(correlation, lag))
			highest = fmax(highest, around(correlation, lag));

	for (lag = start; lag < correlation->lags && highest > 0; lag++) {
		double height = around(correlation, lag);

		if (top && height < highest / 4)
			return top;
		if (height >= NEARLY * highest && (!top || height > around(correlation, top)))
			top = lag;
	}
	/* A slope that is still rising at the last lag is no peak. */
	return top + 1 + top / 16 < correlation->lags ? top : 0;
}

static double score(const struct correlation *correlation, double period, int cycles)
{
	double sum = 0;
	int cycle;

	for (cycle = 1; cycle <= cycles; cycle++) {
		double lag = cycle * period, off = lag - round(lag);
		const double *at = correlation->at + lround(lag);

		/*
		 * Interpolate with a quadratic spline, so that a fractional lag can score highest.
		 */
		sum += (at[-1] * (0.5 - off) * (0.5 - off) / 2 + at[0] * (0.75 - off * off) +
			at[1] * (0.5 + off) * (0.5 + off) / 2) * (double)(cycles + 1 - cycle);
	}
	return sum;
}

/* Finds the period to a fraction of a frame, from the peaks at its multiples. */
static double refine(const struct correlation *correlation, size_t peak)
{
	double reach = 1 + (double)peak / 32, best = (double)peak;
	int cycles = (int)fmin(MOST_CYCLES, 0.8 * (double)correlation->frames / (best + reach));
	int steps = (int)(reach / FINEST_STEP), step;

	for (step = -steps; step <= steps; step++) {
		double period = (double)peak + step * FINEST_STEP;

		if (score(correlation, period, cycles) > score(correlation, best, cycles))
			best = period;
	}
	return best;
}

static double find_in(const struct dama_history *history, size_t frames, double *scratch)
{
	struct correlation correlation = correlate(history, frames, scratch);
	size_t peak = first_peak(&correlation);

	return peak ? refine(&correlation, peak) : 0;
}

double dama_period_find(const struct dama_history *history, double *scratch)
{
	size_t frames;

	/* Try recent frames first, so that a new period soon replaces an old one. */
	for (frames = 1024; frames < history->known; frames *= 2) {
		double period = find_in(history, frames, scratch);

		if (period > 0 && period * 3 < (double)frames)
			return period;
	}
	return find_in(history, history->known, scratch);
}

struct dama_mean dama_period_mean(const struct dama_history *history, double period, u64 frame)
{
	double ahead = (double)(s64)(frame - history->last.frame);
	double first = fmax(1, ceil(ahead / period));
	struct dama_mean sum = {}, mean = {};
	int cycles;

	for (cycles = 0; cycles < MOST_CYCLES; cycles++) {
		u64 age = (u64)llround((first + cycles) * period - ahead);

		if (age >= history->known)
			break;
		dama_mean_add_seen(&sum, dama_history_at(history, age), 1);
	}
	if (cycles)
		dama_mean_add(&mean, &sum, 1.0 / cycles);
	return mean;
}
