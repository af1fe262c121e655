// SPDX-License-Identifier: GPL-2.0-or-later
#include <arpa/inet.h>
#include <netinet/ip.h>
#include <netinet/ip6.h>

#include "scenario/direction.h"
#include "settings/values.h"

static bool read_prefix(char *text, struct dama_prefix *prefix)
{
	const char *address = strsep(&text, "/");
	bool ipv6 = strchr(address, ':');
	u64 bits = ipv6 ? 128 : 32, length = bits;

	if (text && (dama_parse_value(DAMA_UNIT_COUNT, text, &length) || length > bits))
		return false;
	*prefix = (struct dama_prefix) { .family = ipv6 ? AF_INET6 : AF_INET, .length = length };
	return inet_pton(prefix->family, address, prefix->bytes) == 1;
}

int dama_near_end_read(const char *text, struct dama_near_end *near, struct dama_error *error)
{
	struct dama_list list;

	if (dama_read_list(text, false, &list, error))
		return -1;
	if (list.count > DAMA_MOST_NEAR_PREFIXES)
		return dama_fail(error, "the near end may have at most %d addresses or subnets",
				 DAMA_MOST_NEAR_PREFIXES);
	for (near->count = 0; near->count < list.count; near->count++)
		if (!read_prefix(list.items[near->count], &near->prefixes[near->count]))
			return dama_fail(error, "\"%.80s\" is not an address such as 192.0.2.1, or a subnet such as 2001:db8::/32",
					 text);
	return 0;
}

static bool is_near(const struct dama_near_end *near, int family, const u8 *address)
{
	const struct dama_prefix *prefix;

	for (prefix = near->prefixes; prefix < near->prefixes + near->count; prefix++) {
		int whole = prefix->length / 8, bits = prefix->length % 8;

		if (prefix->family == family && !memcmp(address, prefix->bytes, whole) &&
		    (!bits || !((address[whole] ^ prefix->bytes[whole]) >> (8 - bits))))
			return true;
	}
	return false;
}

static bool is_group(int family, const u8 *address)
{
	if (family == AF_INET6)
		return *address == 0xff;
	return *address >> 4 == 0xe || !memcmp(address, "\xff\xff\xff\xff", 4);
}

enum dama_direction dama_direction_of(const struct dama_near_end *near, const u8 *ip, u32 captured)
{
	int family = *ip >> 4 == 4 ? AF_INET : AF_INET6;
	u32 at = family == AF_INET ? offsetof(struct ip, ip_src) : offsetof(struct ip6_hdr, ip6_src);
	u32 size = family == AF_INET ? sizeof(struct in_addr) : sizeof(struct in6_addr);
	bool to_near;

	if (captured < at + 2 * size)
		return DAMA_ADDRESSES_MISSING;
	to_near = is_near(near, family, ip + at + size);
	if (is_near(near, family, ip + at))
		return to_near ? DAMA_NOT_CROSSING : DAMA_OUTWARD;
	return to_near || is_group(family, ip + at + size) ? DAMA_BACK : DAMA_NOT_CROSSING;
}
