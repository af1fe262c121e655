/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Priority by port. libpcap compiles each rule, for the kernel's tc filters and for userspace. */
#ifndef DAMA_OS_CLASSIFIER_H
#define DAMA_OS_CLASSIFIER_H

#include "os/netlink.h"
#include "os/port.h"

#define DAMA_MOST_PORT_RULES	32
#define DAMA_SPLIT_DATAGRAMS	16

/* A rule matches a packet's source or destination port. The first that matches wins. */
struct dama_port_rules {
	unsigned int count;
	struct dama_port_rule {
		struct dama_port port;
		u8 priority;
	} rules[DAMA_MOST_PORT_RULES];
};

/* Adds a rule such as udp/5060=1. */
int dama_port_rules_add(struct dama_port_rules *rules, const char *text, struct dama_error *error);

/* Adds them as filters of the dama qdisc @handle. They match only a datagram's first fragment. */
int dama_port_rules_attach(const struct dama_port_rules *rules, struct nl_sock *route, int ifindex,
			   u32 handle, struct dama_error *error);

/* Classifies the packets of one direction. A zeroed one has no rules. */
struct dama_classifier {
	struct dama_port_rules rules;
	struct bpf_program *programs;
	/* The latest datagrams whose first fragment matched. */
	struct dama_split {
		u8 key[40];
		u8 priority;
	} splits[DAMA_SPLIT_DATAGRAMS];
	unsigned int next_split;
};

/* Close it even after a failure. */
int dama_classifier_open(struct dama_classifier *classifier, const struct dama_port_rules *rules,
			 struct dama_error *error);

/* @packet begins at its IP header. Returns its priority, or 0 if no rule matches. */
unsigned int dama_classifier_match(struct dama_classifier *classifier, const u8 *packet, u32 length);

void dama_classifier_close(struct dama_classifier *classifier);

#endif /* DAMA_OS_CLASSIFIER_H */
