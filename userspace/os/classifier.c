// SPDX-License-Identifier: GPL-2.0-or-later
#include <netinet/ip.h>
#include <netinet/ip6.h>
#include <pcap/pcap.h>
#include <stdlib.h>

#include <dama/settings.h>

#include "os/classifier.h"
#include "os/tc.h"
#include "util/memory.h"

/* tc numbers filters from 49152 down, so those that a user adds win. */
#define FIRST_PREFERENCE 50000

int dama_port_rules_add(struct dama_port_rules *rules, const char *text, struct dama_error *error)
{
	const char *priority = strchr(text, '=');
	const struct dama_port_rule *old;
	struct dama_port_rule rule;
	char port[64];

	if (!priority || priority[1] < '1' || priority[1] > '0' + DAMA_BANDS || priority[2])
		return dama_fail(error, "\"%.60s\" is not a port and a priority from 1 to %d, such as udp/5060=1",
				 text, DAMA_BANDS);
	snprintf(port, sizeof(port), "%.*s", (int)(priority - text), text);
	if (dama_port_parse(port, &rule.port, error))
		return -1;
	rule.priority = priority[1] - '0';
	for (old = rules->rules; old < rules->rules + rules->count; old++)
		if (dama_ports_overlap(&old->port, &rule.port))
			return dama_fail(error, "port %u is given twice", rule.port.number);
	if (rules->count == DAMA_MOST_PORT_RULES)
		return dama_fail(error, "at most %d ports can be given", DAMA_MOST_PORT_RULES);
	rules->rules[rules->count++] = rule;
	return 0;
}

/* libpcap's "port" does not look past IPv6's fragment header, so the second part does. */
static int compile(const struct dama_port *port, int link_type, struct bpf_program *program,
		   struct dama_error *error)
{
	int one = port->protocol ?: IPPROTO_TCP, other = port->protocol ?: IPPROTO_UDP;
	pcap_t *pcap = pcap_open_dead(link_type, IP_MAXPACKET);
	char text[320];
	int result;

	if (!pcap)
		return dama_fail_memory(error);
	snprintf(text, sizeof(text),
		 "((proto %1$d or proto %2$d) and port %3$d) or (ip6 and ip6[6] = 44 and (ip6[40] = %1$d or ip6[40] = %2$d) and ip6[42:2] & 0xfff8 = 0 and (ip6[48:2] = %3$d or ip6[50:2] = %3$d))",
		 one, other, port->number);
	result = pcap_compile(pcap, program, text, 1, PCAP_NETMASK_UNKNOWN);
	if (result)
		dama_error_set(error, "cannot make a filter for port %u: %s", port->number,
			       pcap_geterr(pcap));
	pcap_close(pcap);
	return result;
}

int dama_port_rules_attach(const struct dama_port_rules *rules, struct nl_sock *route, int ifindex,
			   u32 handle, struct dama_error *error)
{
	unsigned int i, step;
	int result = 0;

	for (i = 0; i < rules->count && !result; i++) {
		struct bpf_program program;
		struct dama_filter filter = {
			.ifindex = ifindex,
			.parent = handle,
			.preference = FIRST_PREFERENCE + i,
			.class = handle | rules->rules[i].priority,
		};

		if (compile(&rules->rules[i].port, DLT_EN10MB, &program, error))
			return -1;
		for (step = 0; step < program.bf_len; step++)
			if (program.bf_insns[step].code == (BPF_RET | BPF_K) && program.bf_insns[step].k)
				program.bf_insns[step].k = DAMA_FILTER_MATCHES;
		filter.program = program.bf_insns;
		filter.length = program.bf_len;
		result = dama_filter_add(route, &filter, error);
		pcap_freecode(&program);
	}
	return result ? dama_fail_in(error, "priority by port needs the cls_bpf module, or --backend tun") : 0;
}

int dama_classifier_open(struct dama_classifier *classifier, const struct dama_port_rules *rules,
			 struct dama_error *error)
{
	unsigned int i;

	*classifier = (struct dama_classifier){};
	if (!rules->count)
		return 0;
	classifier->programs = dama_alloc(rules->count, sizeof(*classifier->programs), error);
	if (!classifier->programs)
		return -1;
	classifier->rules = *rules;
	for (i = 0; i < rules->count; i++)
		if (compile(&rules->rules[i].port, DLT_RAW, &classifier->programs[i], error))
			return -1;
	return 0;
}

enum part { WHOLE, FIRST_FRAGMENT, LATER_FRAGMENT };

/* Fills in @key, which the fragments of one datagram share. */
static enum part identify(const u8 *packet, u32 length, u8 *key)
{
	struct { struct ip6_hdr header; struct ip6_frag fragment; } six;
	struct ip four;

	if (length >= sizeof(four) && *packet >> 4 == 4) {
		memcpy(&four, packet, sizeof(four));
		memcpy(key, (u32[]){ four.ip_src.s_addr, four.ip_dst.s_addr, four.ip_id, four.ip_p }, 16);
		return ntohs(four.ip_off) & IP_OFFMASK ? LATER_FRAGMENT :
		       ntohs(four.ip_off) & IP_MF ? FIRST_FRAGMENT : WHOLE;
	}
	if (length < sizeof(six) || *packet >> 4 != 6)
		return WHOLE;
	memcpy(&six, packet, sizeof(six));
	if (six.header.ip6_nxt != IPPROTO_FRAGMENT)
		return WHOLE;
	memcpy(key, &six.header.ip6_src, 16);
	memcpy(key + 16, &six.header.ip6_dst, 16);
	memcpy(key + 32, &six.fragment.ip6f_ident, 4);
	return six.fragment.ip6f_offlg & IP6F_OFF_MASK ? LATER_FRAGMENT : FIRST_FRAGMENT;
}

unsigned int dama_classifier_match(struct dama_classifier *classifier, const u8 *packet, u32 length)
{
	struct pcap_pkthdr header = { .caplen = length, .len = length };
	struct dama_split new = {}, *old;
	enum part part;
	unsigned int i;

	if (!classifier->rules.count)
		return 0;
	part = identify(packet, length, new.key);
	for (old = classifier->splits; part != WHOLE && old < classifier->splits + DAMA_SPLIT_DATAGRAMS; old++) {
		if (!old->priority || memcmp(old->key, new.key, sizeof(new.key)) != 0)
			continue;
		if (part == LATER_FRAGMENT)
			return old->priority;
		/* Its number has come round again. */
		old->priority = 0;
	}
	for (i = 0; i < classifier->rules.count && !new.priority; i++)
		if (pcap_offline_filter(&classifier->programs[i], &header, packet))
			new.priority = classifier->rules.rules[i].priority;
	if (part == FIRST_FRAGMENT && new.priority)
		classifier->splits[classifier->next_split++ % DAMA_SPLIT_DATAGRAMS] = new;
	return new.priority;
}

void dama_classifier_close(struct dama_classifier *classifier)
{
	while (classifier->rules.count)
		pcap_freecode(&classifier->programs[--classifier->rules.count]);
	free(classifier->programs);
	classifier->programs = NULL;
}
