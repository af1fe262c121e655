// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Lee and Ray's modified stochastic approximation: a knob's step shrinks only when its difference
 * quotient changes sign. For each step, an automaton picks one of two rules for how fast steps
 * shrink.
 */
#include <math.h>

#include "tune/search.h"

#define LEAST_STEP	0.005	/* as a share of a knob's range */
#define REMEMBERED	5	/* costs that a step is compared with */
#define SMOOTHING	0.6	/* the newest quotient's share of the running mean */
#define WEIGHT_RISE	1.15
#define WEIGHT_FALL	0.75
#define LEAST_WEIGHT	0.03
#define MOST_WEIGHT	30.0

static const struct step_rule {
	double first;		/* times the stride */
	double reduction;	/* at each change of sign */
} step_rules[DAMA_STEP_RULES] = {
	[DAMA_CAUTIOUS] = { 0.6, 0.6 },
	[DAMA_BOLD] = { 1.2, 0.85 },
};

struct descent {
	struct dama_search *search;
	struct dama_position at;
	double stride;
	double slope[DAMA_KNOBS];		/* the running mean */
	double quotient[DAMA_KNOBS];		/* the last that was not 0 */
	double moved[DAMA_KNOBS];
	unsigned int reversals[DAMA_KNOBS];
	double costs[REMEMBERED];
	unsigned int iterations;
	struct dama_position *lowest;
	double *lowest_cost;
};

static double step_size(const struct descent *descent, int rule, unsigned int knob)
{
	return fmax(descent->stride * step_rules[rule].first *
		    pow(step_rules[rule].reduction, descent->reversals[knob]), LEAST_STEP);
}

static double within_bounds(double share)
{
	return fmin(fmax(share, 0), 1);
}

static int cost_at(struct descent *descent, const struct dama_position *position,
		   struct dama_cost *cost, struct dama_error *error)
{
	if (dama_search_cost(descent->search, position, cost, error))
		return -1;
	if (dama_cost_total(*cost) < *descent->lowest_cost) {
		*descent->lowest_cost = dama_cost_total(*cost);
		*descent->lowest = *position;
	}
	return 0;
}

/* Estimates each knob's slope, alternating between forward and backward differences. */
static int perturb(struct descent *descent, struct dama_cost here, struct dama_error *error)
{
	unsigned int knob;

	for (knob = 0; knob < DAMA_KNOBS; knob++) {
		struct dama_position near = descent->at;
		double delta = step_size(descent, DAMA_BOLD, knob), quotient;
		struct dama_cost there;

		if (!dama_knob_is_free(&descent->search->bounds, knob))
			continue;
		if ((descent->iterations + knob) % 2)
			delta = -delta;
		if (within_bounds(near.share[knob] + delta) != near.share[knob] + delta)
			delta = -delta;
		near.share[knob] += delta;
		if (cost_at(descent, &near, &there, error))
			return -1;
		quotient = (there.aim - here.aim +
			    descent->search->weight * (there.penalty - here.penalty)) / delta;

		descent->reversals[knob] += quotient * descent->quotient[knob] < 0;
		if (quotient != 0)
			descent->quotient[knob] = quotient;
		descent->slope[knob] += SMOOTHING * (quotient - descent->slope[knob]);
	}
	return 0;
}

/*
 * Scores a step: 0 if it beat the recent mean and the last cost, and the slope is still downhill.
 */
static int response_to(const struct descent *descent, double cost)
{
	unsigned int count = min(descent->iterations, (unsigned int)REMEMBERED), i;
	double last = descent->costs[(descent->iterations - 1) % REMEMBERED];
	double recent = 0, climb = 0;

	for (i = 0; i < count; i++)
		recent += descent->costs[i] / count;
	for (i = 0; i < DAMA_KNOBS; i++)
		climb += descent->moved[i] * descent->slope[i];
	return 2 * (cost >= recent) + (cost >= last) + (climb > 0);
}

/*
 * The best settings lie on a limit. A high penalty weight makes a valley there that is too narrow
 * for the steps to follow, so keep the weight just high enough to stay near the limit.
 */
static void adjust_weight(struct dama_search *search, struct dama_cost here)
{
	double weight = search->weight * (here.penalty > 0 ? WEIGHT_RISE : WEIGHT_FALL);

	search->weight = fmin(fmax(weight, LEAST_WEIGHT), MOST_WEIGHT);
}

static void step(struct descent *descent, int rule)
{
	double steepest = 0;
	unsigned int knob;

	for (knob = 0; knob < DAMA_KNOBS; knob++)
		steepest = fmax(steepest, fabs(descent->slope[knob]));
	for (knob = 0; knob < DAMA_KNOBS; knob++) {
		double *share = &descent->at.share[knob];
		double slope = descent->slope[knob], pull;

		/* If a knob has no effect here, move it at random until it has one. */
		if (slope == 0)
			pull = 2 * gsl_rng_uniform(descent->search->random) - 1;
		else
			pull = -copysign(sqrt(fabs(slope) / steepest), slope);
		descent->moved[knob] = pull * step_size(descent, rule, knob);
		*share = within_bounds(*share + descent->moved[knob]);
	}
	descent->search->steps[rule]++;
}

int dama_descend(struct dama_search *search, struct dama_position *position, double *cost,
		 double stride, u64 until, struct dama_error *error)
{
	struct descent descent = { .search = search, .at = *position, .stride = stride };
	unsigned int trials = 1, knob;
	int rule = DAMA_CAUTIOUS;

	descent.lowest = position;
	descent.lowest_cost = cost;
	for (knob = 0; knob < DAMA_KNOBS; knob++)
		trials += dama_knob_is_free(&search->bounds, knob);
	while (trials > 1 && search->trials + trials <= until) {
		struct dama_cost here;

		if (cost_at(&descent, &descent.at, &here, error) || perturb(&descent, here, error))
			return -1;
		if (descent.iterations)
			dama_automaton_learn(&search->automaton, rule,
					     response_to(&descent, dama_cost_total(here)));
		descent.costs[descent.iterations++ % REMEMBERED] = dama_cost_total(here);
		adjust_weight(search, here);
		rule = dama_automaton_choose(&search->automaton, gsl_rng_uniform(search->random));
		step(&descent, rule);
	}
	return 0;
}
