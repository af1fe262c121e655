// SPDX-License-Identifier: GPL-2.0-or-later
#include <arpa/inet.h>
#include <linux/rtnetlink.h>
#include <netlink/attr.h>

#include "os/address.h"
#include "settings/units.h"

/* Shorter prefixes, such as a VPN's 0.0.0.0/1, are default routes in effect. */
#define SHORTEST_REAL_ROUTE 8

static int size_of(const struct dama_prefix *prefix)
{
	return prefix->family == AF_INET ? 4 : 16;
}

static bool bit_of(const u8 *bytes, unsigned int bit)
{
	return bytes[bit / 8] & 0x80 >> bit % 8;
}

/* Excludes "this network", loopback, multicast, and IPv6 link-local, which needs a zone. */
static bool is_unicast(const struct dama_prefix *subnet)
{
	u8 first = subnet->bytes[0];

	if (subnet->family == AF_INET)
		return first && first != 127 && (first < 224 || first >= 240);
	return first && first < 0xfe;
}

int dama_subnet_parse(const char *text, struct dama_prefix *subnet, struct dama_error *error)
{
	const char *slash = strchr(text, '/');
	char address[INET6_ADDRSTRLEN + 1];
	unsigned int bit, bits;
	u64 length;

	*subnet = (struct dama_prefix){ .family = strchr(text, ':') ? AF_INET6 : AF_INET };
	bits = 8 * size_of(subnet);
	snprintf(address, sizeof(address), "%.*s", (int)strcspn(text, "/"), text);
	if (!slash || inet_pton(subnet->family, address, subnet->bytes) != 1 ||
	    dama_parse_value(DAMA_UNIT_COUNT, slash + 1, &length))
		return dama_fail(error, "\"%.60s\" is not a subnet such as 10.9.0.0/30 or fd09::/64",
				 text);
	if (length < SHORTEST_REAL_ROUTE || length > bits - 2)
		return dama_fail(error, "the length of subnet %.60s must be %d to %u", text,
				 SHORTEST_REAL_ROUTE, bits - 2);
	if (!is_unicast(subnet))
		return dama_fail(error, "%.60s is set aside for loopback, multicast or the like; try 10.9.0.0/30 or fd09::/64",
				 text);
	subnet->length = length;
	for (bit = length; bit < bits; bit++)
		if (bit_of(subnet->bytes, bit))
			return dama_fail(error, "%.60s is an address; give its subnet, whose first two addresses the ends take",
					 text);
	return 0;
}

/* 198.18.0.0/15 is set aside for testing networks; the other is a unique local prefix. */
struct dama_prefix dama_own_subnet(int family, unsigned int number)
{
	if (family == AF_INET)
		return (struct dama_prefix){ AF_INET, 30, { 198, 18, number } };
	return (struct dama_prefix){ AF_INET6, 64, { 0xfd, 0xda, 0x01, 0x86, [7] = number } };
}

struct dama_prefix dama_subnet_host(const struct dama_prefix *subnet, unsigned int host)
{
	struct dama_prefix address = *subnet;

	address.bytes[size_of(subnet) - 1] |= host;
	return address;
}

struct dama_address_text dama_address_text(const struct dama_prefix *address)
{
	struct dama_address_text out = { "" };

	inet_ntop(address->family, address->bytes, out.text, sizeof(out.text));
	return out;
}

struct search {
	const struct dama_prefix *subnet;
	int ifindex;
	bool found;
};

static void compare(struct search *search, const struct nlattr *other, unsigned int length)
{
	unsigned int bit, shared = min(length, (unsigned int)search->subnet->length);

	if (!other || nla_len(other) != size_of(search->subnet) || length < SHORTEST_REAL_ROUTE)
		return;
	for (bit = 0; bit < shared; bit++)
		if (bit_of(nla_data(other), bit) != bit_of(search->subnet->bytes, bit))
			return;
	search->found = true;
}

static int on_route(struct nl_msg *message, void *context)
{
	const struct rtmsg *header = nlmsg_data(nlmsg_hdr(message));

	compare(context, nlmsg_find_attr(nlmsg_hdr(message), sizeof(*header), RTA_DST),
		header->rtm_dst_len);
	return NL_OK;
}

static int on_address(struct nl_msg *message, void *context)
{
	const struct ifaddrmsg *header = nlmsg_data(nlmsg_hdr(message));
	struct search *search = context;

	if (search->subnet)
		compare(search, nlmsg_find_attr(nlmsg_hdr(message), sizeof(*header), IFA_ADDRESS),
			header->ifa_prefixlen);
	else if ((int)header->ifa_index == search->ifindex && header->ifa_scope < RT_SCOPE_LINK)
		search->found = true;
	return NL_OK;
}

static int search_addresses(struct nl_sock *route, struct search *search, struct dama_error *error)
{
	struct ifaddrmsg all = {};

	return dama_netlink_talk(route, dama_nlmsg(RTM_GETADDR, NLM_F_DUMP, &all, sizeof(all)),
				 on_address, search, error) ?: search->found;
}

int dama_subnet_in_use(struct nl_sock *route, const struct dama_prefix *subnet,
		       struct dama_error *error)
{
	struct rtmsg all = { .rtm_family = subnet->family };
	struct search search = { .subnet = subnet };

	return dama_netlink_talk(route, dama_nlmsg(RTM_GETROUTE, NLM_F_DUMP, &all, sizeof(all)),
				 on_route, &search, error) ?: search_addresses(route, &search, error);
}

int dama_has_address(struct nl_sock *route, int ifindex, struct dama_error *error)
{
	struct search search = { .ifindex = ifindex };

	return search_addresses(route, &search, error);
}

static int add(struct nl_sock *route, struct nl_msg *request, int attribute,
	       const struct dama_prefix *address, struct dama_error *error)
{
	int result;

	if (request)
		nla_put(request, attribute, size_of(address), address->bytes);
	result = dama_netlink_talk(route, request, NULL, NULL, error);
	if (result)
		dama_error_prefix(error, "cannot use the address %s",
				  dama_address_text(address).text);
	return result;
}

int dama_address_add(struct nl_sock *route, int ifindex, const struct dama_prefix *address,
		     struct dama_error *error)
{
	struct ifaddrmsg header = {
		.ifa_family = address->family,
		.ifa_prefixlen = address->length,
		.ifa_flags = address->family == AF_INET6 ? IFA_F_NODAD : 0,
		.ifa_index = ifindex,
	};
	struct nl_msg *request = dama_nlmsg(RTM_NEWADDR, NLM_F_CREATE, &header, sizeof(header));
	u32 broadcast;

	if (request && address->family == AF_INET) {
		memcpy(&broadcast, address->bytes, sizeof(broadcast));
		nla_put_u32(request, IFA_BROADCAST, broadcast | htonl(U32_MAX >> address->length));
	}
	return add(route, request, IFA_LOCAL, address, error);
}

int dama_route_add(struct nl_sock *route, const struct dama_route *new, struct dama_error *error)
{
	struct rtmsg header = {
		.rtm_family = new->peer.family,
		.rtm_dst_len = new->everywhere ? 0 : new->subnet ? new->peer.length : 8 * size_of(&new->peer),
		.rtm_table = RT_TABLE_MAIN,
		.rtm_protocol = RTPROT_STATIC,
		.rtm_scope = new->everywhere ? RT_SCOPE_UNIVERSE : RT_SCOPE_LINK,
		.rtm_type = RTN_UNICAST,
	};
	struct nl_msg *request = dama_nlmsg(RTM_NEWROUTE, NLM_F_CREATE, &header, sizeof(header));

	if (request) {
		struct nlattr *metrics = nla_nest_start(request, RTA_METRICS);

		nla_put_u32(request, RTAX_ADVMSS, new->mss);
		nla_nest_end(request, metrics);
		nla_put_u32(request, RTA_OIF, new->ifindex);
	}
	return add(route, request, new->everywhere ? RTA_GATEWAY : RTA_DST, &new->peer, error);
}
