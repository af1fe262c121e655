# SPDX-License-Identifier: GPL-2.0-or-later
# Finds what this kernel's headers lack, for compat.h.

dama_new_names := pkt_segs tcf_classify_qdisc qdisc_qlen_inc qstats_backlog_sub \
		  _bstats_set QDISC_DROP_OVERLIMIT
dama_headers := $(addprefix $(srctree)/include/net/,sch_generic.h pkt_cls.h dropreason-qdisc.h)

ccflags-y += $(foreach name,$(dama_new_names), \
		$(shell grep -qsw $(name) $(dama_headers) || echo -DDAMA_LACKS_$(name)))
