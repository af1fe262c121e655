// SPDX-License-Identifier: GPL-2.0-or-later
#include <ctype.h>
#include <gsl/gsl_cdf.h>
#include <gsl/gsl_randist.h>
#include <math.h>

#include "scenario/distribution.h"
#include "settings/values.h"
#include "util/text.h"

/* Unbounded distributions are capped at the largest IP packet. */
#define LARGEST_DRAWN	65535

/* Rounding shifts a mean only through sizes below this. */
#define SMALL_SIZES	64

/* A smaller shift of the mean is ignored, which keeps the arrivals that a seed has always given. */
#define NEGLIGIBLE	0.005

double dama_random_pareto(const gsl_rng *random, double mean, double shape)
{
	return gsl_ran_pareto(random, shape, mean * (shape - 1) / shape);
}

struct dama_distribution dama_constant(u32 value)
{
	return (struct dama_distribution) {
		.least = value, .most = value, .mean = value, .drawn_mean = value
	};
}

/* The mean of the lesser of a draw and @limit, before any rounding. */
static double limited_mean(const struct dama_distribution *law, double limit)
{
	double mean = law->mean, shape = law->shape, least, z;

	if (law->law == DAMA_EXPONENTIAL)
		return -mean * expm1(-limit / mean);
	if (law->law == DAMA_PARETO) {
		least = mean * (shape - 1) / shape;
		return limit <= least ? limit : mean - (mean - least) * pow(least / limit, shape - 1);
	}
	z = log(limit / mean) / shape;
	return mean * gsl_cdf_ugaussian_P(z - shape / 2) + limit * gsl_cdf_ugaussian_Q(z + shape / 2);
}

/* The chance that a draw is over @size. */
static double chance_over(const struct dama_distribution *law, double size)
{
	double mean = law->mean, shape = law->shape;

	if (law->law == DAMA_EXPONENTIAL)
		return gsl_cdf_exponential_Q(size, mean);
	if (law->law == DAMA_PARETO)
		return gsl_cdf_pareto_Q(size, shape, mean * (shape - 1) / shape);
	return gsl_cdf_lognormal_Q(size, log(mean) - shape * shape / 2, shape);
}

/* A heavy tail loses much of its mean where it is cut, and a bit rate must allow for that. */
static double drawn_mean(const struct dama_distribution *law)
{
	u32 small = min(law->most, (u32)SMALL_SIZES), size;
	double mean = 1 + limited_mean(law, law->most) - limited_mean(law, small);

	for (size = 1; size < small; size++)
		mean += chance_over(law, size + 0.5);
	return fabs(mean / law->mean - 1) < NEGLIGIBLE ? law->mean : mean;
}

static int read_value(char *text, u32 most, u32 *value, struct dama_error *error)
{
	u64 count;

	if (dama_read_count(dama_trim(text), 1, most, &count, error))
		return -1;
	*value = count;
	return 0;
}

static int read_range(char *text, u32 most, struct dama_distribution *range,
		      struct dama_error *error)
{
	char *low = strsep(&text, "-");

	if (read_value(low, most, &range->least, error) ||
	    read_value(text, most, &range->most, error))
		return -1;
	if (range->least > range->most)
		return dama_fail(error, "the range %u-%u runs backwards", range->least,
				 range->most);
	range->law = DAMA_UNIFORM;
	range->mean = ((double)range->least + range->most) / 2;
	range->drawn_mean = range->mean;
	return 0;
}

static int read_weight(char *text, double *weight, struct dama_error *error)
{
	*weight = 1;
	if (!text)
		return 0;
	if (*text && text[strlen(text) - 1] == '%')
		text[strlen(text) - 1] = '\0';
	return dama_read_real(dama_trim(text), 0, 1e9, weight, error);
}

static int read_mix(struct dama_list *list, u32 most, struct dama_distribution *mix,
		    struct dama_error *error)
{
	double total = 0, weight;
	int i;

	if (list->count > DAMA_MOST_CHOICES)
		return dama_fail(error, "a mix may have at most %d values", DAMA_MOST_CHOICES);
	for (i = 0; i < list->count; i++) {
		char *rest = list->items[i], *value = strsep(&rest, ":");

		if (read_value(value, most, &mix->values[i], error) ||
		    read_weight(rest, &weight, error))
			return -1;
		total += weight;
		mix->below[i] = total;
		mix->mean += weight * mix->values[i];
		mix->most = max(mix->most, mix->values[i]);
	}
	if (total <= 0)
		return dama_fail(error, "the weights of a mix must not all be 0");
	for (i = 0; i < list->count; i++)
		mix->below[i] /= total;
	mix->mean /= total;
	mix->drawn_mean = mix->mean;
	mix->law = DAMA_MIX;
	if (list->count == 1)
		*mix = dama_constant(mix->values[0]);
	return 0;
}

static int read_law(const struct dama_list *list, u32 most, struct dama_distribution *law,
		    struct dama_error *error)
{
	static const struct {
		const char *name;
		enum dama_law law;
		double least_shape, most_shape;
	} laws[] = {
		{ "exponential", DAMA_EXPONENTIAL, 0, 0 },
		{ "pareto", DAMA_PARETO, 1.01, 100 },
		{ "lognormal", DAMA_LOGNORMAL, 0.01, 10 },
	};
	size_t i;

	law->most = min(most, (u32)LARGEST_DRAWN);
	for (i = 0; i < ARRAY_SIZE(laws); i++) {
		bool shaped = laws[i].most_shape > 0;

		if (!dama_word_equal(laws[i].name, list->items[0]) || list->count != 2 + shaped)
			continue;
		law->law = laws[i].law;
		if (dama_read_real(list->items[1], 1, law->most, &law->mean, error) ||
		    (shaped && dama_read_real(list->items[2], laws[i].least_shape,
					      laws[i].most_shape, &law->shape, error)))
			return -1;
		law->drawn_mean = drawn_mean(law);
		return 0;
	}
	return dama_fail(error,
			 "expected a number, LOW-HIGH, VALUE:WEIGHT ..., exponential MEAN, pareto MEAN SHAPE or lognormal MEAN SIGMA");
}

int dama_distribution_read(const char *text, u32 most, struct dama_distribution *distribution,
			   struct dama_error *error)
{
	struct dama_list list;
	u64 value;

	*distribution = (struct dama_distribution) { .least = 1 };
	if (dama_read_list(text, false, &list, error))
		return -1;
	if (isalpha((u8)*text))
		return read_law(&list, most, distribution, error);
	if (*text != '-' && strchr(text, '-'))
		return read_range(strdupa(text), most, distribution, error);
	/* "1,500" and "1 500" are more likely one size than two. */
	if (list.count == 2 && !strchr(text, ':') && !strstr(text, ", ") && !strpbrk(text, ";|") &&
	    (strchr(text, ',') || (strlen(list.items[0]) < 3 && strlen(list.items[1]) == 3))) {
		if (!dama_read_count(text, 1, most, &value, error)) {
			*distribution = dama_constant(value);
			return 0;
		}
		return dama_fail(error,
				 "\"%.40s\" is ambiguous: write one whole number without separators, or a list as \"%.10s, %.10s\"",
				 text, list.items[0], list.items[1]);
	}
	return read_mix(&list, most, distribution, error);
}

u32 dama_draw_varying(const struct dama_distribution *distribution, const gsl_rng *random)
{
	double mean = distribution->mean, shape = distribution->shape, value;
	int i = 0;

	switch (distribution->law) {
	case DAMA_UNIFORM:
		return distribution->least +
		       gsl_rng_uniform_int(random, distribution->most - distribution->least + 1);
	case DAMA_MIX:
		value = gsl_rng_uniform(random);
		while (value >= distribution->below[i])
			i++;
		return distribution->values[i];
	case DAMA_EXPONENTIAL:
		value = gsl_ran_exponential(random, mean);
		break;
	case DAMA_PARETO:
		value = dama_random_pareto(random, mean, shape);
		break;
	default:
		value = gsl_ran_lognormal(random, log(mean) - shape * shape / 2, shape);
		break;
	}
	return (u32)fmax(1, fmin(round(value), distribution->most));
}
