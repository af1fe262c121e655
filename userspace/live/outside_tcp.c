// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * TCP to the outside. Whatever answers the client sets the pace across the link, and libslirp's
 * TCP has small windows and short time-outs. So the far end's Linux answers instead. A segment
 *
 *	client -> server	goes back to it as	server:FLOW -> far:listener
 *
 * and the answers are changed back. The accepted connection is joined to one with the real server.
 */
#include <linux/if_ether.h>
#include <netinet/ip.h>
#include <netinet/ip6.h>
#include <netinet/tcp.h>
#include <pthread.h>
#include <unistd.h>

#include "live/outside.h"
#include "os/checksum.h"
#include "os/connection.h"
#include "util/memory.h"

#define FLOWS		4096		/* a flow's number, plus 1, is its port */
#define LARGEST_SYN	256		/* bytes */
#define HANDSHAKE_TIME	600		/* seconds */

/* An IPv4 address leaves the last bytes zero. The port is in network order. */
struct endpoint {
	u8 address[16];
	u16 port;
};

/* A TCP segment in an Ethernet frame. */
struct segment {
	u8 *frame;
	size_t length;
	int family;
	size_t address_size;
	u8 *addresses;			/* the source, then the destination */
	u8 *tcp;
	size_t tcp_length;
	struct endpoint from, to;
	struct tcphdr header;
};

struct flow {
	struct dama_proxy *proxy;
	struct endpoint client, server;
	int family;
	u32 first_sequence;
	enum { ENDED, CONNECTING, CONNECTED, REFUSED } state;
	int accepted;			/* or -1 */
	size_t syn_length;
	u8 syn[LARGEST_SYN];
};

struct dama_proxy {
	struct dama_outside outside;
	struct endpoint listeners[DAMA_FAMILIES];
	pthread_mutex_t lock;		/* for the rest */
	pthread_cond_t accepted;
	unsigned int next, used;
	struct flow flows[FLOWS];
};

/* Finds the parts of a whole TCP segment with no IP options. */
static bool locate(struct segment *segment)
{
	u8 *ip = segment->frame + ETH_HLEN;
	size_t header, total;
	struct ip6_hdr six;
	struct ip four;

	if (segment->length < ETH_HLEN + sizeof(six))
		return false;
	memcpy(&four, ip, sizeof(four));
	memcpy(&six, ip, sizeof(six));
	if ((ip[-2] << 8 | ip[-1]) == ETH_P_IP && four.ip_p == IPPROTO_TCP &&
	    four.ip_hl == sizeof(four) / 4 && !(ntohs(four.ip_off) & (IP_MF | IP_OFFMASK))) {
		segment->family = DAMA_IPV4;
		segment->address_size = sizeof(four.ip_src);
		header = sizeof(four);
		total = ntohs(four.ip_len);
	} else if ((ip[-2] << 8 | ip[-1]) == ETH_P_IPV6 && six.ip6_nxt == IPPROTO_TCP) {
		segment->family = DAMA_IPV6;
		segment->address_size = sizeof(six.ip6_src);
		header = sizeof(six);
		total = header + ntohs(six.ip6_plen);
	} else {
		return false;
	}
	segment->tcp = ip + header;
	segment->tcp_length = total - header;
	segment->addresses = segment->tcp - 2 * segment->address_size;
	return total >= header + sizeof(struct tcphdr) && total <= segment->length - ETH_HLEN;
}

static bool parse(struct segment *segment, u8 *frame, size_t length)
{
	*segment = (struct segment){ .frame = frame, .length = length };
	if (!locate(segment))
		return false;
	memcpy(&segment->header, segment->tcp, sizeof(segment->header));
	memcpy(segment->from.address, segment->addresses, segment->address_size);
	memcpy(segment->to.address, segment->addresses + segment->address_size, segment->address_size);
	segment->from.port = segment->header.source;
	segment->to.port = segment->header.dest;
	return true;
}

static u64 sum_segment(const struct segment *segment)
{
	return dama_internet_sum(segment->addresses, 2 * segment->address_size + segment->tcp_length) +
	       IPPROTO_TCP + segment->tcp_length;
}

/* @sum is that of the data, with the old checksum at @field. */
static void mend_checksum(u8 *field, u64 sum)
{
	u16 checksum = dama_checksum(sum - dama_internet_sum(field, 2));

	memcpy(field, &checksum, sizeof(checksum));
}

/* Gives the segment back to the far end, with new endpoints. */
static void turn(const struct dama_proxy *proxy, const struct segment *segment,
		 const struct endpoint *from, const struct endpoint *to)
{
	u8 *ip = segment->frame + ETH_HLEN;

	memcpy(segment->frame, segment->frame + ETH_ALEN, ETH_ALEN);
	segment->frame[2 * ETH_ALEN - 1] ^= 1;
	memcpy(segment->addresses, from->address, segment->address_size);
	memcpy(segment->addresses + segment->address_size, to->address, segment->address_size);
	memcpy(segment->tcp, (u16[]){ from->port, to->port }, 2 * sizeof(u16));
	mend_checksum(segment->tcp + offsetof(struct tcphdr, check), sum_segment(segment));
	if (segment->family == DAMA_IPV4)
		mend_checksum(ip + offsetof(struct ip, ip_sum), dama_internet_sum(ip, sizeof(struct ip)));
	(void)!write(proxy->outside.tap, segment->frame, segment->length);
}

/* Nothing listens on port 0, so Linux refuses the client there as the server did. */
static void pass_inward(const struct flow *flow, const struct segment *segment)
{
	struct endpoint from = flow->server, to = flow->proxy->listeners[flow->family];

	from.port = htons(flow - flow->proxy->flows + 1);
	if (flow->state == REFUSED)
		to.port = 0;
	turn(flow->proxy, segment, &from, &to);
}

static int connect_to_server(const struct flow *flow)
{
	union dama_socket_address server = { .six = { .sin6_port = flow->server.port } };

	server.any.sa_family = flow->family == DAMA_IPV4 ? AF_INET : AF_INET6;
	if (flow->family == DAMA_IPV4)
		memcpy(&server.four.sin_addr, flow->server.address, sizeof(server.four.sin_addr));
	else
		memcpy(&server.six.sin6_addr, flow->server.address, sizeof(server.six.sin6_addr));
	return dama_connect(SOCK_STREAM, &server);
}

/* The client's SYN waits until the real server has answered. */
static void *serve_flow(void *argument)
{
	struct flow *flow = argument;
	struct dama_proxy *proxy = flow->proxy;
	int server = connect_to_server(flow), client;
	struct timespec deadline = { .tv_sec = time(NULL) + HANDSHAKE_TIME };
	struct segment syn;

	pthread_mutex_lock(&proxy->lock);
	flow->state = server < 0 ? REFUSED : CONNECTED;
	if (parse(&syn, flow->syn, flow->syn_length))
		pass_inward(flow, &syn);
	while (server >= 0 && flow->accepted < 0 &&
	       !pthread_cond_timedwait(&proxy->accepted, &proxy->lock, &deadline))
		continue;
	client = flow->accepted;
	if (client < 0)
		flow->state = REFUSED;
	pthread_mutex_unlock(&proxy->lock);
	if (client < 0) {
		close(server);
		return NULL;
	}
	dama_connections_join(client, server);
	pthread_mutex_lock(&proxy->lock);
	flow->state = ENDED;
	pthread_mutex_unlock(&proxy->lock);
	return NULL;
}

static struct flow *flow_at(struct dama_proxy *proxy, u16 port)
{
	return port && ntohs(port) <= proxy->used ? &proxy->flows[ntohs(port) - 1] : NULL;
}

static void *accept_flows(void *argument)
{
	struct dama_proxy *proxy = argument;
	union dama_socket_address peer;

	for (;;) {
		int connection = dama_accept(proxy->outside.listener, &peer);
		struct flow *flow;

		pthread_mutex_lock(&proxy->lock);
		flow = flow_at(proxy, peer.four.sin_port);
		if (flow && flow->state == CONNECTED && flow->accepted < 0)
			flow->accepted = connection;
		else
			close(connection);
		pthread_cond_broadcast(&proxy->accepted);
		pthread_mutex_unlock(&proxy->lock);
	}
	return NULL;
}

/* Takes the flows in turn, since one that has ended may still have data on the link. */
static void open_flow(struct dama_proxy *proxy, const struct segment *syn)
{
	unsigned int tries;

	for (tries = 0; tries < FLOWS && syn->length <= LARGEST_SYN; tries++) {
		struct flow *flow = &proxy->flows[proxy->next++];

		proxy->used = max(proxy->used, proxy->next);
		proxy->next %= FLOWS;
		if (flow->state == CONNECTING || flow->state == CONNECTED)
			continue;
		*flow = (struct flow) {
			.proxy = proxy, .client = syn->from, .server = syn->to, .family = syn->family,
			.first_sequence = syn->header.seq, .state = CONNECTING, .accepted = -1,
			.syn_length = syn->length,
		};
		memcpy(flow->syn, syn->frame, syn->length);
		if (!dama_thread_start(serve_flow, flow))
			flow->state = REFUSED;
		return;
	}
}

static bool is_same(const struct endpoint *one, const struct endpoint *other)
{
	return !memcmp(one, other, sizeof(*one));
}

static void take_from_client(struct dama_proxy *proxy, const struct segment *segment)
{
	bool opens = segment->header.syn && !segment->header.ack;
	struct flow *flow;

	for (flow = proxy->flows; flow < proxy->flows + proxy->used; flow++) {
		if (flow->family != segment->family || !is_same(&flow->client, &segment->from) ||
		    !is_same(&flow->server, &segment->to))
			continue;
		if (opens && segment->header.seq != flow->first_sequence) {
			/* The client has taken the same port for a new connection. */
			flow->client.port = 0;
			break;
		}
		if (flow->state != CONNECTING)
			pass_inward(flow, segment);
		return;
	}
	if (opens)
		open_flow(proxy, segment);
}

bool dama_proxy_take(struct dama_proxy *proxy, u8 *frame, size_t length)
{
	const struct endpoint *listener;
	struct segment segment;
	struct flow *flow;

	if (!parse(&segment, frame, length))
		return false;
	listener = &proxy->listeners[segment.family];
	/* The name server is libslirp's. Its address differs from the far end's in the last byte. */
	if (!memcmp(segment.to.address, listener->address, segment.address_size - 1))
		return false;
	/* What the link has corrupted must not get a good checksum. */
	if (sum_segment(&segment) % 0xffff)
		return true;
	pthread_mutex_lock(&proxy->lock);
	if (memcmp(segment.from.address, listener->address, segment.address_size) != 0 ||
	    (segment.from.port && segment.from.port != listener->port)) {
		take_from_client(proxy, &segment);
	} else {
		flow = flow_at(proxy, segment.to.port);
		if (flow && flow->family == segment.family)
			turn(proxy, &segment, &flow->server, &flow->client);
	}
	pthread_mutex_unlock(&proxy->lock);
	return true;
}

struct dama_proxy *dama_proxy_start(const struct dama_outside *outside, struct dama_error *error)
{
	struct dama_proxy *proxy = dama_alloc(1, sizeof(*proxy), error);
	union dama_socket_address bound = {};
	socklen_t size = sizeof(bound);
	int family;

	if (!proxy)
		return NULL;
	proxy->outside = *outside;
	pthread_mutex_init(&proxy->lock, NULL);
	pthread_cond_init(&proxy->accepted, NULL);
	getsockname(outside->listener, &bound.any, &size);
	for (family = 0; family < DAMA_FAMILIES; family++) {
		struct dama_prefix far = dama_outside_address(family, DAMA_OUTSIDE_FAR);

		memcpy(proxy->listeners[family].address, far.bytes, sizeof(far.bytes));
		proxy->listeners[family].port = bound.four.sin_port;
	}
	if (dama_thread_start(accept_flows, proxy))
		return proxy;
	dama_error_set(error, "cannot start a thread for --outside");
	free(proxy);
	return NULL;
}
