// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * dama_inject [-r ROUNDS [-p PAUSE]] DEV[,DEV]... KIND[,KEY=NUMBER]...
 *
 * Writes made-up packets to DEV through a packet socket, so that they meet its
 * qdisc as they are, the whole list ROUNDS times with PAUSE microseconds after
 * each. KIND is ip4, ip6, arp or nd. The keys are:
 *
 *	bytes		network-layer size (100)
 *	count		how many (1)
 *	dscp		the code point (0)
 *	tags		VLAN tags in the data (0)
 *	priority	skb->priority (0)
 *	mss		for ip4: make it a GSO packet of TCP segments this long
 *	cut		send only this many bytes of the whole frame
 */
#include <arpa/inet.h>
#include <err.h>
#include <errno.h>
#include <fcntl.h>
#include <linux/if_ether.h>
#include <linux/if_packet.h>
#include <linux/if_tun.h>
#include <linux/virtio_net.h>
#include <net/if.h>
#include <net/if_arp.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include <dama/port.h>

enum { IP4, IP6, ARP, ND, BYTES, COUNT, DSCP, TAGS, PRIORITY, MSS, CUT, KEYS };

static char *const keys[KEYS + 1] = {
	"ip4", "ip6", "arp", "nd", "bytes", "count", "dscp", "tags", "priority", "mss", "cut",
};

static struct {
	struct virtio_net_hdr offload;
	u8 data[65536 + 256];
} packet;

static void put16(u8 *at, unsigned long value)
{
	at[0] = value >> 8;
	at[1] = value;
}

static void write_ip4(u8 *ip, const unsigned long *value)
{
	ip[0] = 0x45;
	ip[1] = value[DSCP] << 2;
	put16(ip + 2, value[BYTES]);
	ip[8] = 64;
	ip[9] = IPPROTO_TCP;
	ip[32] = 5 << 4;
	if (!value[MSS])
		return;
	packet.offload = (struct virtio_net_hdr) {
		.flags = VIRTIO_NET_HDR_F_NEEDS_CSUM,
		.gso_type = VIRTIO_NET_HDR_GSO_TCPV4,
		.gso_size = value[MSS],
		.hdr_len = ip + 40 - packet.data,
		.csum_start = ip + 20 - packet.data,
		.csum_offset = 16,
	};
}

static void write_ip6(u8 *ip, const unsigned long *value)
{
	put16(ip, 0x6000 | value[DSCP] << 6);
	put16(ip + 4, value[BYTES] - 40);
	ip[6] = IPPROTO_ICMPV6;
	ip[7] = 255;
	ip[40] = value[ND] ? 135 : 128;
}

/* Returns the frame's length. */
static size_t build(const unsigned long *value, struct sockaddr_ll *to)
{
	u16 ethertype = value[IP4] ? ETH_P_IP : value[ARP] ? ETH_P_ARP : ETH_P_IPV6;
	u8 *ip = packet.data;
	unsigned long tag;

	memset(&packet, 0, sizeof(packet));
	to->sll_protocol = htons(value[TAGS] ? ETH_P_8021Q : ethertype);
	if (to->sll_hatype == ARPHRD_ETHER) {
		ip += 2L * ETH_ALEN;
		for (tag = 0; tag < value[TAGS]; tag++, ip += 4)
			put16(ip, ETH_P_8021Q);
		put16(ip, ethertype);
		ip += 2;
	}
	if (ethertype == ETH_P_IP)
		write_ip4(ip, value);
	else if (ethertype == ETH_P_IPV6)
		write_ip6(ip, value);
	return value[CUT] ?: ip - packet.data + value[BYTES];
}

static void inject(int out, struct sockaddr_ll *to, const char *given)
{
	unsigned long value[KEYS] = { [BYTES] = 100, [COUNT] = 1 };
	char *description = strdupa(given);
	size_t length;
	int priority;

	while (*description) {
		char *text;
		int key = getsubopt(&description, keys, &text);

		if (key < 0)
			errx(2, "unknown key %s", text);
		value[key] = text ? strtoul(text, NULL, 0) : 1;
	}
	if (value[BYTES] > 65535 || value[CUT] > 65535 || value[TAGS] > 32)
		errx(2, "too large");

	length = sizeof(packet.offload) + build(value, to);
	priority = (int)value[PRIORITY];
	if (setsockopt(out, SOL_SOCKET, SO_PRIORITY, &priority, sizeof(priority)))
		err(1, "priority");
	while (value[COUNT]--)
		if (sendto(out, &packet, length, 0, (struct sockaddr *)to, sizeof(*to)) < 0 &&
		    errno != ENOBUFS && errno != ENETDOWN)
			err(1, "send");
}

/* A TUN device has a carrier, and so a working qdisc, only while it is held. */
static void hold_tun(const char *name)
{
	struct ifreq request = { .ifr_flags = IFF_TUN | IFF_NO_PI };
	int tun = open("/dev/net/tun", O_RDWR);

	snprintf(request.ifr_name, IFNAMSIZ, "%s", name);
	if (tun < 0 || ioctl(tun, TUNSETIFF, &request))
		err(1, "%s", name);
	/* The kernel may take a second to act on a carrier. */
	sleep(2);
}

static void inject_all(const char *device, char *const *descriptions, long rounds, long pause)
{
	struct sockaddr_ll to = { .sll_family = AF_PACKET };
	int out = socket(AF_PACKET, SOCK_RAW, 0), on = 1;
	socklen_t size = sizeof(to);
	size_t i;

	to.sll_ifindex = (int)if_nametoindex(device);
	if (out < 0 || !to.sll_ifindex || bind(out, (struct sockaddr *)&to, sizeof(to)) ||
	    getsockname(out, (struct sockaddr *)&to, &size) ||
	    setsockopt(out, SOL_PACKET, PACKET_VNET_HDR, &on, sizeof(on)))
		err(1, "%s", device);
	if (to.sll_hatype == ARPHRD_NONE)
		hold_tun(device);
	while (rounds-- > 0) {
		for (i = 0; descriptions[i]; i++)
			inject(out, &to, descriptions[i]);
		if (pause)
			usleep(pause);
	}
	close(out);
}

int main(int argc, char **argv)
{
	long rounds = 1, pause = 0;

	while (argc > 2 && (!strcmp(argv[1], "-r") || !strcmp(argv[1], "-p"))) {
		*(argv[1][1] == 'r' ? &rounds : &pause) = strtol(argv[2], NULL, 0);
		argc -= 2;
		argv += 2;
	}
	if (argc < 3)
		errx(2, "usage: dama_inject [-r ROUNDS [-p PAUSE]] DEV[,DEV]... KIND[,KEY=NUMBER]...");
	while (argv[1])
		inject_all(strsep(&argv[1], ","), argv + 2, rounds, pause);
	return 0;
}
