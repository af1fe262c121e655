// SPDX-License-Identifier: GPL-2.0-or-later
#include <stdlib.h>

#include "live/status.h"
#include "settings/output.h"
#include "terminal/advice.h"

int dama_link_status_read(struct dama_link_status *account, struct dama_link *link,
			  struct dama_error *error)
{
	enum dama_side side;

	dama_for_each_side(side) {
		struct dama_terminal *terminal = link->ends[side].terminal;

		if (terminal->ops->get_status(terminal, &account->statuses[side], 0, NULL,
					      error) ||
		    dama_link_config(link, side, &account->configs[side], error) ||
		    link->backend->count_lost(link, side, &account->lost[side], error))
			return -1;
	}
	return 0;
}

static void print_band(FILE *out, unsigned int priority, const struct tc_dama_class_xstats *band,
		       u64 frame)
{
	fprintf(out, "  %8u %9llu %9llu %9llu %9llu %9llu %10s %10s\n", priority, band->offered,
		band->sent, band->expired, dama_band_dropped(band), band->queued,
		band->sent ? dama_describe_time(dama_mean_delay(band) * (double)frame).text : "-",
		band->sent ? dama_describe_time((double)band->delay_max * (double)frame).text : "-");
}

static void print_direction(FILE *out, const struct dama_link_status *account, enum dama_side side)
{
	const struct dama_settings *terminal = &account->configs[side].terminal;
	const struct dama_status *status = &account->statuses[side];
	u64 offered = 0, sent = 0, bytes = 0;
	unsigned int band;

	for (band = 0; band < DAMA_BANDS; band++) {
		offered += status->bands[band].offered;
		sent += status->bands[band].sent;
		bytes += status->bands[band].sent_bytes;
	}
	fprintf(out, "%s (%s to %s): ", dama_direction_name(side), dama_side_name(side),
		dama_side_name(dama_other_side(side)));
	if (!offered) {
		fputs("no traffic\n", out);
		return;
	}
	fprintf(out, "sent %llu of %llu packets (%llu bytes); the radio path lost %llu\n", sent,
		offered, bytes, account->lost[side]);
	fprintf(out, "  frames %llu, grants %llu, releases %llu, mean extra slots %.2f, now %s\n",
		status->link.frame + 1, status->link.grants, status->link.releases,
		dama_mean_extra_slots(&status->link),
		dama_describe_rate((double)status->link.capacity, terminal->frame).text);
	fprintf(out, "  %8s %9s %9s %9s %9s %9s %10s %10s\n", "priority", "offered", "sent",
		"expired", "dropped", "queued", "mean wait", "longest");
	for (band = 0; band < DAMA_BANDS; band++)
		if (status->bands[band].offered)
			print_band(out, band + 1, &status->bands[band], terminal->frame);
	dama_explain_status(out, terminal, status);
}

void dama_link_status_print(FILE *out, const struct dama_link_status *account)
{
	print_direction(out, account, DAMA_NEAR);
	print_direction(out, account, DAMA_FAR);
}

static const char *unless_empty(const char *text)
{
	return *text ? text : NULL;
}

json_t *dama_link_status_json(const struct dama_link_status *account, const struct dama_link *link)
{
	json_t *object = json_pack("{s:s, s:i}", "backend", link->backend->name, "mtu", link->mtu);
	enum dama_side side;

	dama_for_each_side(side) {
		json_t *direction = dama_status_json(&account->statuses[side]);
		const struct dama_end *end = &link->ends[side];

		json_object_set_new(direction, "lost", dama_json_count(account->lost[side]));
		json_object_set_new(direction, "settings",
				    dama_config_json(&account->configs[side], DAMA_SCOPE_LINK));
		json_object_set_new(object, dama_direction_name(side), direction);
		json_object_set_new(object, dama_side_name(side),
				    json_pack("{s:s, s:s?, s:s?, s:s?}", "device", end->place.device,
					      "address", unless_empty(end->addresses[DAMA_IPV4].text),
					      "address6", unless_empty(end->addresses[DAMA_IPV6].text),
					      "bridged_to", unless_empty(end->wire)));
	}
	return object;
}

void dama_link_announce(FILE *out, const struct dama_link *link)
{
	fprintf(out, "damactl: using the %s back end%s%s\n", link->backend->name,
		link->fallback ? ", since " : "", link->fallback ?: "");
}

void dama_warn_of_link(FILE *out, const struct dama_config *configs)
{
	char warnings[DAMA_SIDES][2048] = {};
	enum dama_side side;

	dama_for_each_side(side) {
		FILE *text = fmemopen(warnings[side], sizeof(warnings[side]) - 1, "w");

		if (!text)
			return;
		dama_warn_of_settings(text, &configs[side].terminal);
		fclose(text);
	}
	fputs(warnings[DAMA_NEAR], out);
	if (strcmp(warnings[DAMA_NEAR], warnings[DAMA_FAR]) != 0)
		fputs(warnings[DAMA_FAR], out);
}
