/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The little of tc that a plug-in needs. iproute2 installs no headers, so these
 * are declared by hand, and kept few, because its helpers drift.
 */
#ifndef DAMA_TC_IPROUTE2_H
#define DAMA_TC_IPROUTE2_H

#include <linux/rtnetlink.h>
#include <stdbool.h>
#include <stdio.h>

struct qdisc_util {
	struct qdisc_util *next;
	const char *id;
	int (*parse_qopt)(const struct qdisc_util *util, int argc, char **argv,
			  struct nlmsghdr *request, const char *device);
	int (*print_qopt)(const struct qdisc_util *util, FILE *out, struct rtattr *options);
	int (*print_xstats)(const struct qdisc_util *util, FILE *out, struct rtattr *xstats);
	/* Callbacks for classes that can be configured, and room for later ones. */
	void *unused[8];
};

/* tc's requests are larger than this. */
#define TC_REQUEST_BYTES 4096

int addraw_l(struct nlmsghdr *request, int most, const void *data, int length);

/* Set by -o. */
extern int oneline;

/* tc's JSON writer, which is in use if -j was given. */
struct json_writer;
struct json_writer *get_json_writer(void);
bool is_json_context(void);
void jsonw_name(struct json_writer *writer, const char *name);
void jsonw_printf(struct json_writer *writer, const char *format, ...);

#endif /* DAMA_TC_IPROUTE2_H */
