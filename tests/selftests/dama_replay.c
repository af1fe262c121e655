// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * dama_replay DEV NETNS ADDRESS TRACE FRAMES WORDS...
 *
 * Puts dama on DEV and sends TRACE (frame,priority,bytes) through it as UDP
 * packets, to a socket of its own at ADDRESS in NETNS. The same arrivals go to
 * an engine here, and each packet must reach the socket when that one says.
 * Writes the qdisc's own account to status.json and frames.csv.
 */
#include <arpa/inet.h>
#include <err.h>
#include <poll.h>
#include <sched.h>
#include <stdlib.h>
#include <unistd.h>

#include "os/netns.h"
#include "terminal/engine.h"
#include "terminal/follow.h"
#include "terminal/frames.h"
#include "util/clock.h"

#define MOST_PACKETS	100000
#define HEADER_BYTES	28
#define PORT		4186

struct message {
	struct dama_packet packet;
	u64 frame;
	u32 priority, bytes;
	u64 due, seen;		/* ns; 0 if never */
};

static struct message messages[MOST_PACKETS];
static struct sockaddr_in address = { .sin_family = AF_INET };
static struct dama_follower follower;
static struct dama_engine model;
static struct dama_error error;
static int sender, receiver;
static u32 count;

static void must(int result)
{
	if (result < 0)
		errx(1, "%s", error.text);
}

static void read_trace(const char *path)
{
	FILE *file = fopen(path, "r");
	char line[128], *cell;

	if (!file || !fgets(line, sizeof(line), file))
		err(1, "%s", path);
	while (fgets(line, sizeof(line), file)) {
		struct message *message = &messages[count];

		message->frame = strtoull(line, &cell, 10);
		message->priority = strtoul(cell + 1, &cell, 10);
		message->bytes = strtoul(cell + 1, &cell, 10);
		if (++count == MOST_PACKETS || message->priority - 1 >= DAMA_BANDS ||
		    message->bytes < HEADER_BYTES + sizeof(u32) || message->bytes > 1500)
			errx(1, "%s: cannot send row %u", path, count);
	}
	fclose(file);
}

static void open_sockets(const char *netns)
{
	int home = dama_netns_open("/proc/self/ns/net", &error);
	int room = 16 << 20;

	must(home);
	sender = socket(AF_INET, SOCK_DGRAM, 0);
	must(dama_netns_enter(netns, &error));
	receiver = socket(AF_INET, SOCK_DGRAM | SOCK_NONBLOCK, 0);
	if (receiver < 0 || bind(receiver, (struct sockaddr *)&address, sizeof(address)) ||
	    setsockopt(receiver, SOL_SOCKET, SO_RCVBUFFORCE, &room, sizeof(room)))
		err(1, "receiver");
	if (setns(home, CLONE_NEWNET))
		err(1, "setns");
	close(home);
}

static void start_both(const char *name, int argc, char **argv)
{
	struct nl_sock *route = dama_netlink_open(NETLINK_ROUTE, &error);
	struct dama_words words = {};
	struct dama_place place = {};
	struct dama_terminal *device;
	struct dama_config config;

	must(route ? 0 : -1);
	dama_config_default(&config);
	must(dama_words_parse(&(struct dama_context){}, &words, DAMA_SCOPE_TERMINAL, argc, argv,
			      &error));
	must(dama_words_apply(&words, &config, &error));
	must(dama_place_set_device(&place, name, &error));
	must(dama_qdisc_add(route, &place, &words, false, &error));
	nl_socket_free(route);

	device = dama_terminal_open(name, 0, &error);
	must(device ? dama_follow(&follower, device, false, &error) : -1);
	if (follower.status.link.frame)
		errx(1, "frame 0 ended before the replay began");
	must(dama_engine_open(&model, &config.terminal, false,
			      follower.status.link.frame_start, &error));
}

static void receive_until(u64 end)
{
	struct pollfd waiting = { .fd = receiver, .events = POLLIN };
	u64 now;
	u32 id;

	while ((now = dama_now()) < end) {
		struct timespec left = dama_timespec(end - now);

		ppoll(&waiting, 1, &left, NULL);
		while (recv(receiver, &id, sizeof(id), 0) == sizeof(id)) {
			if (id >= count || messages[id].seen)
				errx(1, "packet %u is unknown or came twice", id);
			messages[id].seen = dama_now();
		}
	}
}

static void send_message(u32 id)
{
	static const int tos[DAMA_BANDS] = { 46 << 2, 26 << 2, 0, 8 << 2 };
	struct message *message = &messages[id];
	u32 payload[400] = { id };

	if (setsockopt(sender, IPPROTO_IP, IP_TOS, &tos[message->priority - 1], sizeof(int)) ||
	    sendto(sender, payload, message->bytes - HEADER_BYTES, 0,
		   (struct sockaddr *)&address, sizeof(address)) < 0)
		err(1, "send");
	dama_offer(&model, &message->packet, message->priority - 1, message->bytes, 0);
}

static void note_departures(void)
{
	static u64 last;
	struct dama_packet *packet;

	while ((packet = dama_take_sent(&model, DAMA_NEVER))) {
		last = max(last, dama_tag(packet)->when);
		((struct message *)packet)->due = last;
	}
}

static void write_frames(FILE *out)
{
	struct tc_dama_frame frame;
	int result;

	while ((result = dama_follow_next(&follower, &frame, &error)) > 0) {
		dama_frame_print_csv(out, &frame);
		fputc('\n', out);
	}
	must(result);
}

static void write_status(void)
{
	struct dama_terminal *device = follower.terminal;
	FILE *out = fopen("status.json", "w");
	struct dama_status status;

	if (!out)
		err(1, "status.json");
	must(device->ops->get_status(device, &status, 0, NULL, &error));
	dama_json_print(out, dama_status_json(&status));
	fclose(out);
}

static void replay(u64 frames, FILE *rows)
{
	u64 frame, slack = model.settings.frame / 4;
	u32 id = 0;

	for (frame = 0; frame <= frames; frame++) {
		receive_until(model.frame_start + slack);
		for (; frame < frames && id < count && messages[id].frame == frame; id++)
			send_message(id);
		/* Seldom, so that the qdisc's own timer has to run the frames. */
		if (frame % 16 == 15 || frame == frames)
			write_frames(rows);
		if (frame == frames - 1)
			write_status();
		if (dama_now() >= model.next_start)
			errx(1, "the sender overran frame %llu", frame);
		dama_step(&model);
		note_departures();
	}
}

/* Packets due close to @end may or may not have come. */
static int count_wrong_arrivals(u64 end)
{
	u64 slack = model.settings.frame / 4;
	int wrong = 0;
	u32 id;

	for (id = 0; id < count; id++) {
		const struct message *message = &messages[id];

		if (message->seen ? message->due && message->seen - message->due < slack :
				    !message->due || message->due + slack > end)
			continue;
		if (wrong++ < 10)
			warnx("packet %u was due at %llu and seen at %llu", id, message->due,
			      message->seen);
	}
	return wrong;
}

int main(int argc, char **argv)
{
	FILE *rows;
	u64 end;

	if (argc < 6 || inet_pton(AF_INET, argv[3], &address.sin_addr) != 1)
		errx(2, "usage: dama_replay DEV NETNS ADDRESS TRACE FRAMES WORDS...");
	address.sin_port = htons(PORT);
	read_trace(argv[4]);
	rows = fopen("frames.csv", "w");
	if (!rows)
		err(1, "frames.csv");
	dama_frame_print_csv_header(rows);
	fputc('\n', rows);

	open_sockets(argv[2]);
	start_both(argv[1], argc - 6, argv + 6);
	replay(strtoull(argv[5], NULL, 10), rows);
	end = model.frame_start - model.settings.frame * 3 / 4;
	fclose(rows);
	return count_wrong_arrivals(end) != 0;
}
