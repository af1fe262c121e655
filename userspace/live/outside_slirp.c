// SPDX-License-Identifier: GPL-2.0-or-later
/* Reads the far end's frames, and gives libslirp those that the TCP proxy does not take. */
#include <errno.h>
#include <netinet/icmp6.h>
#include <netinet/if_ether.h>
#include <netinet/ip.h>
#include <netinet/ip6.h>
#include <poll.h>
#include <slirp/libslirp.h>
#include <unistd.h>

#include "live/outside.h"
#include "os/checksum.h"
#include "util/clock.h"

#define MOST_WATCHES	16384
#define READS_AT_ONCE	64	/* so that a flood cannot starve the answers */

struct watches {
	int count;
	struct pollfd list[MOST_WATCHES];
};

/* libslirp's flags, and poll()'s. */
static const struct { int slirp; short poll; } events[] = {
	{ SLIRP_POLL_IN, POLLIN }, { SLIRP_POLL_OUT, POLLOUT }, { SLIRP_POLL_PRI, POLLPRI },
	{ SLIRP_POLL_ERR, POLLERR }, { SLIRP_POLL_HUP, POLLHUP },
};

static int add_watch(int descriptor, int wanted, void *context)
{
	struct watches *watches = context;
	short flags = 0;
	size_t i;

	if (watches->count == MOST_WATCHES)
		return -1;
	for (i = 0; i < ARRAY_SIZE(events); i++)
		if (wanted & events[i].slirp)
			flags = (short)(flags | events[i].poll);
	watches->list[watches->count] = (struct pollfd){ descriptor, flags, 0 };
	return watches->count++;
}

static int get_events(int index, void *context)
{
	const struct watches *watches = context;
	int flags = 0;
	size_t i;

	for (i = 0; i < ARRAY_SIZE(events); i++)
		if (watches->list[index].revents & events[i].poll)
			flags |= events[i].slirp;
	return flags;
}

static ssize_t send_frame(const void *frame, size_t length, void *tap)
{
	(void)!write(*(int *)tap, frame, length);
	return (ssize_t)length;
}

/* The rest have nothing to do. The only timer sends router advertisements, which nobody needs. */
#pragma GCC diagnostic push
#pragma GCC diagnostic ignored "-Wunused-parameter"

static int64_t read_clock(void *tap) { return (int64_t)dama_now(); }
static void ignore_error(const char *message, void *tap) {}
static void *new_timer(SlirpTimerCb callback, void *argument, void *tap) { return NULL; }
static void set_timer(void *timer, int64_t when, void *tap) {}
static void ignore_socket(int descriptor, void *tap) {}
static void ignore_news(void *tap) {}

#pragma GCC diagnostic pop

static void put_address(void *place, int family, unsigned int host)
{
	struct dama_prefix address = dama_outside_address(family, host);

	memcpy(place, address.bytes, family == DAMA_IPV4 ? sizeof(struct in_addr) : sizeof(struct in6_addr));
}

static Slirp *new_slirp(const struct dama_outside *outside)
{
	static const SlirpCb callbacks = {
		.send_packet = send_frame, .guest_error = ignore_error, .clock_get_ns = read_clock,
		.timer_new = new_timer, .timer_mod = set_timer, .notify = ignore_news,
		.register_poll_fd = ignore_socket, .unregister_poll_fd = ignore_socket,
	};
	SlirpConfig config = {
		.version = 1,
		.in_enabled = true,
		.vnetmask = { htonl(U32_MAX << (32 - dama_outside_address(DAMA_IPV4, 0).length)) },
		.in6_enabled = outside->ipv6,
		.vprefix_len = dama_outside_address(DAMA_IPV6, 0).length,
		.if_mtu = outside->mtu,
		.if_mru = outside->mtu,
		/* Only --forward opens that, port by port. */
		.disable_host_loopback = true,
	};

	put_address(&config.vnetwork, DAMA_IPV4, 0);
	put_address(&config.vhost, DAMA_IPV4, DAMA_OUTSIDE_ROUTER);
	put_address(&config.vnameserver, DAMA_IPV4, DAMA_OUTSIDE_NAME_SERVER);
	put_address(&config.vprefix_addr6, DAMA_IPV6, 0);
	put_address(&config.vhost6, DAMA_IPV6, DAMA_OUTSIDE_ROUTER);
	put_address(&config.vnameserver6, DAMA_IPV6, DAMA_OUTSIDE_NAME_SERVER);
	return slirp_new(&config, &callbacks, (void *)&outside->tap);
}

static void tell(Slirp *slirp, const u8 *frame, u16 type, const void *message, size_t size)
{
	u8 told[ETH_HLEN + size];

	memcpy(told, frame, ETH_HLEN);
	memcpy(told + offsetof(struct ethhdr, h_proto), (u16[]){ htons(type) }, sizeof(type));
	memcpy(told + ETH_HLEN, message, size);
	slirp_input(slirp, told, (int)sizeof(told));
}

static void introduce_ipv4(Slirp *slirp, const u8 *frame)
{
	struct ether_arp reply = {
		.ea_hdr = { htons(ARPHRD_ETHER), htons(ETH_P_IP), ETH_ALEN, 4, htons(ARPOP_REPLY) }
	};

	memcpy(reply.arp_sha, frame + ETH_ALEN, ETH_ALEN);
	memcpy(reply.arp_spa, frame + ETH_HLEN + offsetof(struct ip, ip_src), sizeof(reply.arp_spa));
	tell(slirp, frame, ETH_P_ARP, &reply, sizeof(reply));
}

static void introduce_ipv6(Slirp *slirp, const u8 *frame)
{
	struct { struct ip6_hdr ip; struct nd_neighbor_advert icmp; } advert = {
		.ip = { .ip6_flow = htonl(6 << 28), .ip6_plen = htons(sizeof(advert.icmp)),
			.ip6_nxt = IPPROTO_ICMPV6, .ip6_hlim = 255 },
		.icmp.nd_na_type = ND_NEIGHBOR_ADVERT,
	};
	size_t source = offsetof(struct ip6_hdr, ip6_src);

	memcpy(&advert.ip.ip6_src, frame + ETH_HLEN + source, sizeof(advert.ip.ip6_src));
	advert.icmp.nd_na_target = advert.ip.ip6_src;
	put_address(&advert.ip.ip6_dst, DAMA_IPV6, DAMA_OUTSIDE_ROUTER);
	advert.icmp.nd_na_cksum = dama_checksum(dama_internet_sum((u8 *)&advert + source, sizeof(advert) - source) +
						IPPROTO_ICMPV6 + sizeof(advert.icmp));
	tell(slirp, frame, ETH_P_IPV6, &advert, sizeof(advert));
}

/* libslirp knows no routers, so tell it that each client has the far end's MAC address. */
static void pass_frame(Slirp *slirp, const u8 *frame, size_t length)
{
	u16 type = length < ETH_HLEN ? 0 : frame[ETH_HLEN - 2] << 8 | frame[ETH_HLEN - 1];

	if (type == ETH_P_IP && length >= ETH_HLEN + sizeof(struct ip))
		introduce_ipv4(slirp, frame);
	else if (type == ETH_P_IPV6 && length >= ETH_HLEN + sizeof(struct ip6_hdr))
		introduce_ipv6(slirp, frame);
	slirp_input(slirp, frame, (int)length);
}

static int read_frames(int tap, struct dama_proxy *proxy, Slirp *slirp, struct dama_error *error)
{
	u8 frame[ETH_HLEN + DAMA_LARGEST_MTU];
	int reads;

	for (reads = 0; reads < READS_AT_ONCE; reads++) {
		ssize_t length = read(tap, frame, sizeof(frame));

		if (length < 0)
			return errno == EAGAIN ? 0 : dama_fail(error, "the device to the outside is gone");
		if (!dama_proxy_take(proxy, frame, length))
			pass_frame(slirp, frame, length);
	}
	return 0;
}

int dama_outside_serve(const struct dama_outside *outside, struct dama_error *error)
{
	struct dama_proxy *proxy = dama_proxy_start(outside, error);
	Slirp *slirp = new_slirp(outside);
	struct watches watches;

	if (!proxy || !slirp)
		return proxy ? dama_fail(error, "cannot start libslirp") : -1;
	do {
		u32 timeout = U32_MAX;
		int ready;

		watches.count = 0;
		add_watch(outside->tap, SLIRP_POLL_IN, &watches);
		slirp_pollfds_fill(slirp, &timeout, add_watch, &watches);
		ready = poll(watches.list, watches.count, (int)timeout);
		slirp_pollfds_poll(slirp, ready < 0, get_events, &watches);
	} while (!read_frames(outside->tap, proxy, slirp, error));
	return -1;
}
