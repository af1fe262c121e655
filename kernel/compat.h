/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Lets the qdisc, written for Linux 6.12, build on 6.1. */
#ifndef DAMA_COMPAT_H
#define DAMA_COMPAT_H

#include <linux/module.h>
#include <net/pkt_sched.h>

/* Segmenting has moved out of netdevice.h, and this macro with it. */
#ifndef SKB_GSO_CB
#include <net/gso.h>
#endif

/* Older kernels ask for a qdisc's module by its name, sch_dama. */
#ifndef MODULE_ALIAS_NET_SCH
#define MODULE_ALIAS_NET_SCH(id) MODULE_ALIAS("net-sch-" id)
#endif

#endif /* DAMA_COMPAT_H */
