// SPDX-License-Identifier: GPL-2.0-or-later
#include <strings.h>

#include "experiment/results_json.h"
#include "experiment/summary.h"
#include "live/controller_daemon.h"
#include "live/registry.h"
#include "os/netns.h"
#include "report/live.h"
#include "util/memory.h"
#include "util/text_table.h"

json_t *dama_net_brief(const struct dama_net_folder *folder)
{
	const struct dama_net_config *host = &folder->plan.host;
	pid_t controller = dama_daemon_find(folder->name);

	return json_pack("{s:s, s:s, s:o, s:i, s:i, s:s}", "name", folder->name, "state", "up",
			 "controller", controller ? json_integer(controller) : json_null(),
			 "terminal_count", host->count, "pool", host->settings.pool,
			 "policy", dama_policy_name(host->settings.policy));
}

void dama_net_print_brief(FILE *out, const json_t *brief)
{
	const char *name = dama_json_text(brief, "name");

	fprintf(out, "%s: up, with terminals %.0f, pool %.0f, policy %s; ", name,
		dama_json_number(brief, "terminal_count"), dama_json_number(brief, "pool"),
		dama_json_text(brief, "policy"));
	if (json_is_null(json_object_get(brief, "controller")))
		fprintf(out, "no controller runs (\"damactl net start %s\")\n", name);
	else
		fprintf(out, "the controller is process %.0f\n", dama_json_number(brief, "controller"));
}

/* Gives its result, and returns its whereabouts and slots. One whose link is gone has done nothing. */
static json_t *visit(const struct dama_net_folder *folder, u32 terminal, struct dama_result *result,
		     struct dama_error *error)
{
	struct dama_net_path link = dama_net_link_name(folder->name, terminal);
	const struct dama_end *end;
	struct dama_status status = {};
	struct dama_record record;
	json_t *place = NULL;

	if (!dama_lasting_exists(link.text)) {
		dama_result_of_status(result, &status);
		return json_pack("{s:s, s:b}", "link", link.text, "gone", true);
	}
	if (dama_lasting_open(link.text, &record, error))
		return NULL;
	end = &record.link.ends[DAMA_NEAR];
	if (!end->terminal->ops->get_status(end->terminal, &status, 0, NULL, error))
		place = json_pack("{s:s, s:s, s:s, s:s, s:s, s:i, s:i}", "link", link.text,
				  "namespace", record.places[DAMA_NEAR], "device", end->place.device,
				  "address", end->addresses[DAMA_IPV4].text,
				  "address6", end->addresses[DAMA_IPV6].text,
				  "extra_slots", status.link.extra_slots, "request", status.link.request);
	dama_link_close(&record.link);
	dama_result_of_status(result, &status);
	return place;
}

/* The folder does not know the terminals' settings; "damactl link list" does. */
static json_t *figures_of(struct dama_summary *summary, const json_t *places)
{
	json_t *figures = dama_summary_json(summary), *member;
	size_t i;

	json_object_del(figures, "words");
	json_object_del(figures, "frame_ns");
	json_array_foreach(json_object_get(figures, "terminals"), i, member) {
		json_object_del(member, "words");
		json_object_del(member, "frame_ns");
	}
	json_array_foreach(json_object_get(figures, "per_terminal"), i, member)
		json_object_update(member, json_array_get(places, i));
	return figures;
}

json_t *dama_net_survey(const struct dama_net_folder *folder, struct dama_error *error)
{
	const struct dama_net_plan *plan = &folder->plan;
	struct dama_result *results = dama_zeroed(dama_result_count(&plan->scenario), sizeof(*results));
	struct dama_summary *summary = dama_summary_open(&plan->scenario);
	json_t *places = json_array(), *survey = NULL;
	struct dama_result result;
	u32 i;

	for (i = 0; i < plan->host.count; i++) {
		if (json_array_append_new(places, visit(folder, i, &result, error)))
			break;
		dama_result_join_net(&result, &plan->host, i);
		dama_roll_add(dama_summary_roll(summary), i, &result);
		dama_group_results_add(results, &plan->roles[i], &result);
	}
	if (i == plan->host.count) {
		dama_summary_add(summary, 0, results);
		survey = dama_net_brief(folder);
		json_object_update_new(survey, figures_of(summary, places));
	}
	json_decref(places);
	dama_summary_close(summary);
	free(results);
	return survey;
}

void dama_net_print_whereabouts(FILE *out, const json_t *survey)
{
	static const char *const keys[] = { "name", "link", "namespace", "address" };
	struct dama_text_table table = { .labels = ARRAY_SIZE(keys) };
	const json_t *member;
	size_t i, key;

	for (key = 0; key < ARRAY_SIZE(keys); key++)
		dama_text_table_add(&table, "%s", key ? keys[key] : "terminal");
	dama_text_table_add(&table, "slots now");
	dama_text_table_end_headings(&table);
	json_array_foreach(json_object_get(survey, "per_terminal"), i, member) {
		for (key = 0; key < ARRAY_SIZE(keys); key++)
			dama_text_table_add(&table, "%s", dama_json_text(member, keys[key]));
		if (json_object_get(member, "gone"))
			dama_text_table_add(&table, "gone");
		else
			dama_text_table_add(&table, "%s%.0f",
					    dama_json_number(member,
							     "request") > 0 ? "(asking) " : "",
					    dama_json_number(member, "extra_slots"));
	}
	dama_text_table_print(out, &table, DAMA_PLAIN);
}

/* A name wins over a number. */
static int find_terminal(const struct dama_net_plan *plan, const char *place)
{
	struct dama_error ignored;
	u64 number;
	u32 i;

	for (i = 0; i < plan->host.count; i++)
		if (!strcasecmp(dama_role_name(&plan->roles[i]).text, place))
			return (int)i;
	return dama_read_count(place, 1, plan->host.count, &number, &ignored) ? -1 : (int)number - 1;
}

static void export_addresses(u32 count)
{
	char all[DAMA_MOST_LIVE_TERMINALS * sizeof(" 255.255.255.255")] = "";
	size_t length = 0;
	u32 i;

	for (i = 0; i < min(count, (u32)DAMA_MOST_LIVE_TERMINALS); i++)
		length += snprintf(all + length, sizeof(all) - length, "%s%s", i ? " " : "",
				   dama_star_address(i).text);
	setenv("DAMA_TERMINALS", all, 1);
}

int dama_net_enter(const struct dama_net_folder *folder, const char *place, struct dama_error *error)
{
	const struct dama_net_plan *plan = &folder->plan;
	int terminal = find_terminal(plan, place);
	enum dama_side side = terminal < 0 ? DAMA_FAR : DAMA_NEAR;
	struct dama_record record;
	int home;

	if (terminal < 0 && strcasecmp(place, "hub") != 0)
		return dama_fail(error, "net \"%s\" has no terminal \"%.60s\"; give hub, 1 to %u, or a name from \"damactl net list %s\"",
				 folder->name, place, plan->host.count, folder->name);
	/* Any link leads to the hub. */
	if (side == DAMA_FAR)
		for (terminal = 0; terminal + 1U < plan->host.count; terminal++)
			if (dama_lasting_exists(dama_net_link_name(folder->name, terminal).text))
				break;
	if (dama_lasting_open(dama_net_link_name(folder->name, terminal).text, &record, error))
		return -1;
	home = dama_netns_visit(record.link.ends[side].netns, error);
	dama_link_export(&record.link, side);
	export_addresses(plan->host.count);
	dama_link_close(&record.link);
	return home < 0 ? -1 : 0;
}
