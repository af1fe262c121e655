// SPDX-License-Identifier: GPL-2.0-or-later
#include <stdlib.h>

#include "terminal/tun.h"

/* A terminal on TUN has no handle or parent, which tells it from a qdisc. */
static void add_tun_places(const struct dama_place *wanted, struct dama_places *found)
{
	struct if_nameindex *devices, *device;

	if (wanted->handle || wanted->parent)
		return;
	devices = if_nameindex();
	for (device = devices; device && device->if_index; device++) {
		struct dama_place place = { .ifindex = (int)device->if_index };
		struct dama_terminal *terminal;
		struct dama_error ignored;

		if (wanted->ifindex && wanted->ifindex != place.ifindex)
			continue;
		snprintf(place.device, sizeof(place.device), "%s", device->if_name);
		terminal = dama_tun_terminal_open(&place, &ignored);
		if (terminal)
			dama_places_add(found, &place);
		dama_terminal_close(terminal);
	}
	if (devices)
		if_freenameindex(devices);
}

int dama_terminal_list(const struct dama_place *wanted, struct dama_places *found,
		       struct dama_error *error)
{
	struct nl_sock *route = dama_netlink_open(NETLINK_ROUTE, error);
	int result;

	*found = (struct dama_places){};
	if (!route)
		return -1;
	result = dama_qdisc_list(route, wanted, found, error);
	nl_socket_free(route);
	add_tun_places(wanted, found);
	if (found->out_of_memory)
		result = dama_fail(error, "out of memory");
	if (!result && !found->count && wanted->ifindex)
		result = dama_fail(error, "%s has no %sdama qdisc; add one with \"damactl add %s\"",
				   wanted->device, wanted->handle ? "such " : "", wanted->device);
	if (result) {
		free(found->places);
		*found = (struct dama_places){};
	}
	return result;
}

struct dama_terminal *dama_terminal_open_at(const struct dama_place *place,
					    struct dama_error *error)
{
	return place->handle ? dama_kernel_terminal_open(place, error) :
			       dama_tun_terminal_open(place, error);
}

struct dama_terminal *dama_terminal_open(const char *name, u32 handle, struct dama_error *error)
{
	struct dama_place wanted = { .handle = handle };
	struct dama_terminal *terminal = NULL;
	struct dama_places found;

	if (dama_place_set_device(&wanted, name, error) ||
	    dama_terminal_list(&wanted, &found, error))
		return NULL;
	if (found.count == 1)
		terminal = dama_terminal_open_at(found.places, error);
	else
		dama_error_set(error,
			       "%s has %zu dama qdiscs; pick one with --handle, from \"damactl show %s\"",
			       name, found.count, name);
	free(found.places);
	return terminal;
}

void dama_terminal_close(struct dama_terminal *terminal)
{
	if (terminal)
		terminal->ops->close(terminal);
}
