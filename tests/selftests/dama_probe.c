// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * dama_probe NETNS ADDRESS COUNT GAP_US QUIET_MS [PERIOD_US [BYTES]]
 *
 * Sends COUNT numbered UDP packets of BYTES (224), GAP_US apart, to a socket of its
 * own at ADDRESS in NETNS. Once nothing has come for QUIET_MS, it prints what happened
 * to them as NAME=VALUE, for the shell. Times are microseconds, and "phase" is
 * how long after a whole number of PERIOD_US on the wall clock a packet came.
 */
#include <arpa/inet.h>
#include <err.h>
#include <errno.h>
#include <gsl/gsl_sort.h>
#include <gsl/gsl_statistics_double.h>
#include <poll.h>
#include <stdlib.h>

#include "os/netns.h"
#include "util/clock.h"

#define MOST_PACKETS	1000000
#define USUAL_BYTES	224
#define MOST_BYTES	1500
#define HEADER_BYTES	28
#define BUFFER_BYTES	(64 << 20)

struct message {
	u64 sent;
	u32 number;
	u8 zeroes[MOST_BYTES - HEADER_BYTES - 12];
} __packed;

static double delays[MOST_PACKETS], phases[MOST_PACKETS];
static bool seen[MOST_PACKETS];
static u32 count, received, reordered, damaged, highest;
static u64 period, first_arrival, last_arrival;
static int sender, receiver;
static size_t payload;

static void open_sockets(const char *name, const char *text)
{
	struct sockaddr_in address = { .sin_family = AF_INET, .sin_port = htons(4186) };
	int bytes = BUFFER_BYTES, on = 1;
	struct dama_error error;
	int netns = dama_netns_open(name, &error);

	receiver = netns < 0 ? -1 : dama_netns_socket(netns, AF_INET, SOCK_DGRAM, &error);
	if (receiver < 0)
		errx(1, "%s", error.text);
	sender = socket(AF_INET, SOCK_DGRAM, 0);
	if (setsockopt(receiver, SOL_SOCKET, SO_RCVBUFFORCE, &bytes, sizeof(bytes)))
		setsockopt(receiver, SOL_SOCKET, SO_RCVBUF, &bytes, sizeof(bytes));
	if (inet_pton(AF_INET, text, &address.sin_addr) != 1 ||
	    setsockopt(receiver, SOL_SOCKET, SO_TIMESTAMPNS, &on, sizeof(on)) ||
	    bind(receiver, (struct sockaddr *)&address, sizeof(address)) ||
	    connect(sender, (struct sockaddr *)&address, sizeof(address)))
		err(1, "%s", text);
}

static bool receive_one(void)
{
	static const struct message blank;
	u8 control[CMSG_SPACE(sizeof(struct timespec))];
	struct message message;
	struct iovec buffer = { &message, payload };
	struct msghdr header = {
		.msg_iov = &buffer, .msg_iovlen = 1,
		.msg_control = control, .msg_controllen = sizeof(control),
	};
	struct timespec stamp;

	if (recvmsg(receiver, &header, MSG_DONTWAIT) < 0)
		return false;
	if (message.number >= count || seen[message.number] ||
	    memcmp(message.zeroes, blank.zeroes, payload - offsetof(struct message, zeroes)) != 0) {
		damaged++;
		return true;
	}
	memcpy(&stamp, control + CMSG_LEN(0), sizeof(stamp));
	last_arrival = stamp.tv_sec * NSEC_PER_SEC + stamp.tv_nsec;
	first_arrival = first_arrival ?: last_arrival;
	seen[message.number] = true;
	reordered += message.number < highest;
	highest = max(highest, (u32)message.number);
	phases[received] = (double)(last_arrival % period) / NSEC_PER_USEC;
	delays[received++] = (double)(s64)(last_arrival - message.sent) / NSEC_PER_USEC;
	return true;
}

static void receive_all(void)
{
	while (receive_one())
		continue;
}

static void send_all(u64 gap)
{
	struct message message = {};
	u64 start = dama_now();

	for (; message.number < count; message.number++) {
		if (gap)
			dama_sleep_until(start + message.number * gap);
		message.sent = dama_clock_read(CLOCK_REALTIME);
		/* ICMP about a corrupted packet fails one send. */
		while (send(sender, &message, payload, 0) < 0)
			if (errno != ECONNREFUSED)
				err(1, "send");
		receive_all();
	}
}

static void print_spread(const char *name, double *values)
{
	static const struct { const char *name; double share; } points[] = {
		{ "least", 0 }, { "median", 0.5 }, { "99", 0.99 }, { "most", 1 },
	};
	size_t i;

	gsl_sort(values, 1, received);
	for (i = 0; i < ARRAY_SIZE(points); i++)
		printf(" %s_%s=%.0f", name, points[i].name,
		       gsl_stats_quantile_from_sorted_data(values, 1, received, points[i].share));
}

int main(int argc, char **argv)
{
	u32 bursts = 0, i;

	if (argc < 6)
		errx(2, "usage: dama_probe NETNS ADDRESS COUNT GAP_US QUIET_MS [PERIOD_US [BYTES]]");
	count = min(strtoul(argv[3], NULL, 10), (unsigned long)MOST_PACKETS);
	period = (argc > 6 ? strtoul(argv[6], NULL, 10) : 0) * NSEC_PER_USEC ?: 1;
	payload = (argc > 7 ? strtoul(argv[7], NULL, 10) : USUAL_BYTES) - HEADER_BYTES;
	if (payload < offsetof(struct message, zeroes) || payload > sizeof(struct message))
		errx(2, "BYTES must be 40 to %d", MOST_BYTES);
	open_sockets(argv[1], argv[2]);
	send_all(strtoul(argv[4], NULL, 10) * NSEC_PER_USEC);
	while (received < count &&
	       poll(&(struct pollfd){ receiver, POLLIN, 0 }, 1, (int)strtol(argv[5], NULL, 10)) > 0)
		receive_all();

	for (i = 0; i < count; i++)
		bursts += !seen[i] && (!i || seen[i - 1]);
	printf("received=%u lost=%u bursts=%u reordered=%u damaged=%u span=%llu", received,
	       count - received, bursts, reordered, damaged,
	       (last_arrival - first_arrival) / NSEC_PER_USEC);
	print_spread("delay", delays);
	print_spread("phase", phases);
	putchar('\n');
	return 0;
}
