// SPDX-License-Identifier: GPL-2.0-or-later
#include "os/interface.h"
#include "settings/units.h"
#include "terminal/moved_delay.h"

/* Later releases must still read it, since a lasting link keeps it. */
#define NOTE(time) "dama: the path applies delay " time

u64 dama_moved_delay(struct nl_sock *route, const char *device)
{
	struct dama_interface found;
	struct dama_error ignored;
	char time[32];
	u64 delay;

	if (dama_interface_get(route, device, &found, &ignored) ||
	    sscanf(found.alias, NOTE("%31s"), time) != 1 ||
	    dama_parse_value(DAMA_UNIT_TIME, time, &delay))
		return 0;
	return delay;
}

int dama_moved_delay_note(struct nl_sock *route, const char *device, u64 delay,
			  struct dama_error *error)
{
	char note[DAMA_ALIAS_SIZE] = "";

	if (delay)
		snprintf(note, sizeof(note), NOTE("%.31s"), dama_format_value(DAMA_UNIT_TIME, delay).text);
	return dama_interface_set(route, device, (struct dama_interface_change){ .alias = note }, error);
}

void dama_moved_delay_restore(struct nl_sock *route, const char *device,
			      struct dama_settings *settings)
{
	if (settings->delay == DAMA_DELAY_MOVED)
		settings->delay = dama_moved_delay(route, device) ?: DAMA_DELAY_MOVED;
}
