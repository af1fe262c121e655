// SPDX-License-Identifier: GPL-2.0-or-later
#include "sim/memory.h"
#include "sim/simulation.h"

struct simulation {
	const struct dama_scenario *scenario;
	struct dama_station *stations;
	u32 count;
};

u32 dama_result_count(const struct dama_scenario *scenario)
{
	return dama_scenario_terminals(scenario) > 1 ? 1 + scenario->group_count : 1;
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
			if (dama_station_open(&simulation->stations[simulation->count++], &role,
					      error))
				return -1;
	return 0;
}

static int play_together(struct simulation *simulation, const struct dama_observer *observer,
			 struct dama_error *error)
{
	struct dama_station *end = simulation->stations + simulation->count, *station;
	bool playing = true;

	while (playing) {
		playing = false;
		for (station = simulation->stations; station < end; station++) {
			if (station->played == station->frames)
				continue;
			if (dama_station_step(station, error) ||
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
		if (dama_station_finish(&simulation->stations[i], error))
			return -1;
	return 0;
}

static int gather(const struct simulation *simulation, struct dama_result *results,
		  struct dama_error *error)
{
	u32 i, count = dama_result_count(simulation->scenario);
	struct dama_result result;

	memset(results, 0, count * sizeof(*results));
	for (i = 0; i < simulation->count; i++) {
		const struct dama_station *station = &simulation->stations[i];

		if (dama_station_result(station, &result, error))
			return -1;
		dama_result_add(results, &result);
		if (count > 1)
			dama_result_add(&results[1 + station->role.group], &result);
	}
	return 0;
}

int dama_simulate(const struct dama_scenario *scenario, u64 seed,
		  const struct dama_observer *observer, struct dama_result *results,
		  struct dama_error *error)
{
	struct simulation simulation = { .scenario = scenario };
	int result = open_stations(&simulation, seed, error);

	if (!result)
		result = observer ? play_together(&simulation, observer, error) :
				    play_apart(&simulation, error);
	if (!result)
		result = gather(&simulation, results, error);
	while (simulation.count)
		dama_station_close(&simulation.stations[--simulation.count]);
	free(simulation.stations);
	return result;
}
