// SPDX-License-Identifier: GPL-2.0-or-later
#include "sim/simulation_net.h"
#include "util/memory.h"

struct simulation {
	const struct dama_scenario *scenario;
	struct dama_sim_hop *stations;
	u32 count;
	struct dama_net_plan *net;	/* or NULL */
	struct dama_roll *roll;
};

u32 dama_result_count(const struct dama_scenario *scenario)
{
	return scenario->group_count > 1 || scenario->groups->count > 1 ? 1 + scenario->group_count : 1;
}

u32 dama_result_index(const struct dama_scenario *scenario, int group)
{
	return dama_result_count(scenario) > 1 ? group + 1 : 0;
}

struct dama_name dama_role_name(const struct dama_role *role)
{
	const struct dama_group *group = &role->scenario->groups[role->group];
	struct dama_name name;

	if (group->count > 1)
		snprintf(name.text, sizeof(name.text), "%s.%u", group->name, role->copy + 1);
	else
		snprintf(name.text, sizeof(name.text), "%s", group->name);
	return name;
}

static int open_stations(struct simulation *simulation, u64 seed, struct dama_error *error)
{
	const struct dama_scenario *scenario = simulation->scenario;
	struct dama_role role = { .scenario = scenario, .seed = seed };

	simulation->stations = dama_zeroed(dama_scenario_terminals(scenario),
					   sizeof(*simulation->stations));
	for (; role.group < scenario->group_count; role.group++)
		for (role.copy = 0; role.copy < scenario->groups[role.group].count; role.copy++)
			if (dama_sim_hop_open(&simulation->stations[simulation->count++], &role,
					      error))
				return -1;
	return 0;
}

static int play_together(struct simulation *simulation, const struct dama_observer *observer,
			 struct dama_error *error)
{
	struct dama_sim_hop *end = simulation->stations + simulation->count, *station;
	bool playing = true;

	while (playing) {
		playing = false;
		for (station = simulation->stations; station < end; station++) {
			if (station->played == station->frames)
				continue;
			if (dama_sim_hop_step(station, error) ||
			    observer->frame(observer->context, station, error))
				return -1;
			playing = true;
		}
	}
	return 0;
}

static int play_apart(struct simulation *simulation, struct dama_error *error)
{
	u32 i;

	for (i = 0; i < simulation->count; i++)
		if (dama_sim_hop_finish(&simulation->stations[i], error))
			return -1;
	return 0;
}

void dama_group_results_add(struct dama_result *results, const struct dama_role *role,
			    const struct dama_result *result)
{
	dama_result_add(results, result);
	if (dama_result_count(role->scenario) > 1)
		dama_result_add(&results[1 + role->group], result);
}

static int gather(const struct simulation *simulation, struct dama_result *results,
		  struct dama_error *error)
{
	u32 i, count = dama_result_count(simulation->scenario);
	struct dama_result result;

	memset(results, 0, count * sizeof(*results));
	for (i = 0; i < simulation->count; i++) {
		const struct dama_sim_hop *station = &simulation->stations[i];

		if (dama_sim_hop_result(station, &result, error))
			return -1;
		if (simulation->net)
			dama_result_join_net(&result, &simulation->net->host, i);
		if (simulation->roll)
			dama_roll_add(simulation->roll, i, &result);
		dama_group_results_add(results, &station->role, &result);
	}
	return 0;
}

static int play(struct simulation *simulation, const struct dama_observer *observer,
		struct dama_error *error)
{
	if (simulation->net)
		return dama_play_net(simulation->net, simulation->stations, observer, error);
	return observer ? play_together(simulation, observer, error) : play_apart(simulation, error);
}

static int run(struct simulation *simulation, u64 seed, const struct dama_observer *observer,
	       struct dama_result *results, struct dama_error *error)
{
	bool failed = open_stations(simulation, seed, error) || play(simulation, observer, error) ||
		      gather(simulation, results, error);

	while (simulation->count)
		dama_sim_hop_close(&simulation->stations[--simulation->count]);
	free(simulation->stations);
	return failed ? -1 : 0;
}

int dama_simulate_each(const struct dama_scenario *scenario, u64 seed,
		       const struct dama_observer *observer, struct dama_result *results,
		       struct dama_roll *roll, struct dama_error *error)
{
	struct dama_net_plan plan;
	struct simulation simulation = { .scenario = &plan.scenario, .net = &plan, .roll = roll };
	int result;

	if (!scenario->is_net)
		return run(&(struct simulation) { .scenario = scenario }, seed, observer, results,
			   error);
	dama_net_plan_open(&plan, scenario, seed);
	plan.host.counters = dama_zeroed(1, dama_counters_size(plan.host.count));
	result = run(&simulation, seed, observer, results, error);
	free(plan.host.counters);
	dama_net_plan_close(&plan);
	return result;
}

int dama_simulate(const struct dama_scenario *scenario, u64 seed,
		  const struct dama_observer *observer, struct dama_result *results,
		  struct dama_error *error)
{
	return dama_simulate_each(scenario, seed, observer, results, NULL, error);
}
