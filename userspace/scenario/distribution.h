/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The distributions of sizes, priorities and on-off periods. */
#ifndef DAMA_SCENARIO_DISTRIBUTION_H
#define DAMA_SCENARIO_DISTRIBUTION_H

#include "util/random.h"

#define DAMA_MOST_CHOICES 32

enum dama_law {
	DAMA_CONSTANT,
	DAMA_UNIFORM,
	DAMA_MIX,
	DAMA_EXPONENTIAL,
	DAMA_PARETO,
	DAMA_LOGNORMAL,
};

/* A distribution of whole numbers, from 1 up. */
struct dama_distribution {
	enum dama_law law;
	u32 least, most;			/* equal for a constant */
	double mean, shape;			/* as given */
	double drawn_mean;			/* once draws are rounded and cut */
	u32 values[DAMA_MOST_CHOICES];		/* of a mix */
	double below[DAMA_MOST_CHOICES];	/* the chance of that value or an earlier one */
};

double dama_random_pareto(const gsl_rng *random, double mean, double shape);

struct dama_distribution dama_constant(u32 value);

/* "224", "64-1500", "64:7 576:4 1500:1", "exponential 300", "pareto 300 1.5", ... */
int dama_distribution_read(const char *text, u32 most, struct dama_distribution *distribution,
			   struct dama_error *error);

u32 dama_draw_varying(const struct dama_distribution *distribution, const gsl_rng *random);

static inline u32 dama_draw(const struct dama_distribution *distribution, const gsl_rng *random)
{
	return distribution->law == DAMA_CONSTANT ? distribution->least :
						    dama_draw_varying(distribution, random);
}

#endif /* DAMA_SCENARIO_DISTRIBUTION_H */
