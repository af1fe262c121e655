// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Each terminal gets only a few metrics: all of them would take longer to print than to simulate.
 */
#include "experiment/summary.h"

/* A list of figures ends with a NULL name. */
struct figure {
	const char *name;
	bool grows;		/* it is a sum over the runs, so divide it by their number */
	const struct dama_metric *metric;
};

static void find_metrics(struct figure *figure)
{
	for (; figure->name; figure++)
		figure->metric = dama_metric_find(figure->name);
}

static void set_figures(json_t *object, const struct figure *figure, u64 runs,
			const struct dama_result *sum, const struct dama_flow *flow)
{
	for (; figure->name; figure++) {
		double value = dama_metric_value(figure->metric, sum, flow);

		json_object_set_new_nocheck(object, figure->name,
					    figure->metric->whole && runs == 1 ?
					    json_integer((json_int_t)value) :
					    json_real(figure->grows ? value / (double)runs : value));
	}
}

static json_t *flow_json(const struct figure *figures, u64 runs, const struct dama_result *sum,
			 int priority)
{
	json_t *object = json_object();
	struct dama_flow flow;

	dama_result_flow(sum, priority, &flow);
	set_figures(object, figures, runs, sum, &flow);
	if (flow.band.offered) {
		json_object_set_new_nocheck(object, "expired_percent",
					    json_real(dama_percent((double)flow.band.expired,
								   (double)flow.band.offered)));
		json_object_set_new_nocheck(object, "mean_delay",
					    json_real(dama_mean_delay(&flow.band)));
	}
	return object;
}

/* @unused is one object of zeroes, shared by every priority that had no packets. */
static json_t *terminal_json(const struct dama_role *role, const struct dama_result *sum,
			     const struct figure *of_link, const struct figure *of_flow,
			     json_t *unused)
{
	json_t *object = json_object(), *priorities = json_array();
	u64 runs = role->scenario->runs;
	int priority;

	json_object_set_new(object, "name", json_string(dama_role_name(role).text));
	set_figures(object, of_link, runs, sum, NULL);
	for (priority = 1; priority <= DAMA_BANDS; priority++)
		json_array_append_new(priorities, sum->status.bands[priority - 1].offered ?
				      flow_json(of_flow, runs, sum, priority) : json_incref(unused));
	json_object_set_new(object, "priorities", priorities);
	json_object_set_new(object, "all", flow_json(of_flow, runs, sum, 0));
	return object;
}

#define SUM(text)	{ .name = (text), .grows = true }
#define RATIO(text)	{ .name = (text) }

json_t *dama_per_terminal_json(const struct dama_result *sum, const struct dama_scenario *scenario)
{
	struct figure of_link[] = {
		SUM("mean_extra_slots"), SUM("grants"), SUM("releases"), SUM("requests"),
		RATIO("mean_grant_wait"), RATIO("waiting_percent"), SUM("denials"),
		SUM("preemptions"), SUM("contentions"), SUM("collisions"), {}
	};
	struct figure of_flow[] = {
		SUM("offered"), SUM("sent"), SUM("expired"), SUM("overflowed"), SUM("queued"),
		SUM("collided"), {}
	};
	struct dama_role role = { .scenario = scenario };
	json_t *array = json_array();
	json_t *unused;

	find_metrics(of_link);
	find_metrics(of_flow);
	unused = flow_json(of_flow, scenario->runs, &(struct dama_result){}, 1);
	for (; role.group < scenario->group_count; role.group++)
		for (role.copy = 0; role.copy < scenario->groups[role.group].count; role.copy++)
			json_array_append_new(array,
					      terminal_json(&role, sum++, of_link, of_flow, unused));
	json_decref(unused);
	return array;
}
