// SPDX-License-Identifier: GPL-2.0-or-later
#include <resolv.h>

#include "live/outside.h"
#include "os/connection.h"
#include "os/interface.h"
#include "os/netns.h"

#define DEVICE "outside0"

static int open_device(struct dama_outside *outside, const struct dama_end *far, int *ifindex,
		       struct dama_error *error)
{
	struct dama_interface_change up = { .flags = IFF_UP, .mtu = outside->mtu };
	int home = dama_netns_visit(far->netns, error);
	struct dama_interface device;

	if (home < 0)
		return -1;
	outside->tap = dama_tun_add(DEVICE, true, error);
	dama_netns_return(home);
	if (outside->tap < 0 || dama_interface_get(far->route, DEVICE, &device, error))
		return -1;
	*ifindex = device.ifindex;
	dama_interface_silence(far->route, DEVICE);
	return dama_interface_set(far->route, DEVICE, up, error);
}

static int add_routes(const struct dama_link *link, int family, int ifindex, struct dama_error *error)
{
	const struct dama_end *near = &link->ends[DAMA_NEAR], *far = &link->ends[DAMA_FAR];
	struct dama_prefix own = dama_outside_address(family, DAMA_OUTSIDE_FAR);
	struct dama_prefix link_local = { AF_INET6, 64, { 0xfe, 0x80, [15] = DAMA_OUTSIDE_FAR } };
	struct dama_route to_far = {
		.peer = dama_subnet_host(&link->subnets[family], 1 + DAMA_FAR),
		.ifindex = near->place.ifindex, .everywhere = true, .mss = near->mss,
	};
	struct dama_route to_router = {
		.peer = dama_outside_address(family, DAMA_OUTSIDE_ROUTER),
		.ifindex = ifindex, .everywhere = true, .mss = far->mss,
	};

	if (dama_subnet_in_use(near->route, &own, error))
		return dama_fail(error, "the subnet of %s is for its own use; give another --subnet",
				 dama_address_text(&own).text);
	return (family == DAMA_IPV6 && dama_address_add(far->route, ifindex, &link_local, error)) ||
	       dama_address_add(far->route, ifindex, &own, error) ||
	       dama_route_add(far->route, &to_router, error) || dama_route_add(near->route, &to_far, error);
}

/* libslirp passes a question on to the machine's first name server of the same family. */
static int name_server_family(void)
{
	struct __res_state resolver = {};
	int family = DAMA_IPV6, i;

	if (res_ninit(&resolver))
		return DAMA_IPV4;
	for (i = 0; i < resolver.nscount; i++)
		if (resolver.nsaddr_list[i].sin_family == AF_INET)
			family = DAMA_IPV4;
	res_nclose(&resolver);
	return family;
}

int dama_outside_build(struct dama_outside *outside, struct dama_link *link, struct dama_error *error)
{
	const struct dama_end *far = &link->ends[DAMA_FAR];
	struct dama_prefix name_server;
	int ifindex;

	*outside = (struct dama_outside){ -1, -1, link->mtu, *far->addresses[DAMA_IPV6].text };
	if (open_device(outside, far, &ifindex, error) ||
	    dama_netns_set(far->netns, "ipv4/ip_forward", 1, error) ||
	    (outside->ipv6 && dama_netns_set(far->netns, "ipv6/conf/all/forwarding", 1, error)) ||
	    add_routes(link, DAMA_IPV4, ifindex, error) ||
	    (outside->ipv6 && add_routes(link, DAMA_IPV6, ifindex, error)))
		return dama_fail_in(error, "--outside");
	name_server = dama_outside_address(outside->ipv6 ? name_server_family() : DAMA_IPV4,
					   DAMA_OUTSIDE_NAME_SERVER);
	link->name_server = dama_address_text(&name_server);
	outside->listener = dama_listen(far->netns, SOCK_STREAM, 0, DEVICE, error);
	return outside->listener < 0 ? -1 : 0;
}
