// SPDX-License-Identifier: GPL-2.0-or-later
#include <errno.h>
#include <linux/pkt_sched.h>
#include <linux/rtnetlink.h>
#include <stdlib.h>

#include "settings/rates.h"
#include "terminal/attributes.h"
#include "terminal/moved_delay.h"

#define KIND "dama"

int dama_place_set_device(struct dama_place *place, const char *name, struct dama_error *error)
{
	place->ifindex = strlen(name) < IFNAMSIZ ? (int)if_nametoindex(name) : 0;
	if (!place->ifindex)
		return dama_fail(error,
				 "no device \"%.60s\" in this network namespace; \"ip link\" lists them, and --netns NAME enters another",
				 name);
	snprintf(place->device, sizeof(place->device), "%s", name);
	return 0;
}

static struct nl_msg *new_request(int type, int flags, const struct dama_place *place,
				  const struct dama_words *words)
{
	struct tcmsg header = {
		.tcm_ifindex = place->ifindex,
		.tcm_parent = place->parent ?: TC_H_ROOT,
		.tcm_handle = place->handle,
	};
	struct nl_msg *request = dama_nlmsg(type, flags, &header, sizeof(header));

	if (request && !nla_put_string(request, TCA_KIND, KIND) &&
	    !(words && dama_options_put(request, words)))
		return request;
	nlmsg_free(request);
	return NULL;
}

struct handles {
	int ifindex;
	bool used[1 << 16];
};

static int note_handle(struct nl_msg *message, void *context)
{
	const struct tcmsg *header = nlmsg_data(nlmsg_hdr(message));
	struct handles *handles = context;

	if (header->tcm_ifindex == handles->ifindex)
		handles->used[header->tcm_handle >> 16] = true;
	return NL_OK;
}

static int pick_free_handle(struct nl_sock *route, struct dama_place *place,
			    struct dama_error *error)
{
	struct handles handles = { .ifindex = place->ifindex };
	int result = dama_netlink_talk(route, new_request(RTM_GETQDISC, NLM_F_DUMP, place, NULL),
				       note_handle, &handles, error);
	u32 major = 1;

	while (major < ARRAY_SIZE(handles.used) - 1 && handles.used[major])
		major++;
	place->handle = major << 16;
	return result;
}

int dama_qdisc_add(struct nl_sock *route, const struct dama_place *place,
		   const struct dama_words *words, bool replace, struct dama_error *error)
{
	int flags = NLM_F_CREATE | (replace ? NLM_F_REPLACE : NLM_F_EXCL);
	struct dama_words plain = *words;
	struct dama_place named = *place;
	int result = 0;

	if (replace ? dama_qdisc_resolve(route, place, &plain, error) :
		      dama_words_resolve(&plain, NULL, error))
		return -EINVAL;
	/* Without a handle, the kernel replaces another kind even under NLM_F_EXCL. */
	if (!replace && !named.handle)
		result = pick_free_handle(route, &named, error);
	if (!result)
		result = dama_netlink_talk(route, new_request(RTM_NEWQDISC, flags, &named, &plain),
					   NULL, NULL, error);
	if (result == -ENOENT && strstr(error->text, "kind is unknown"))
		dama_error_set(error,
			       "the kernel has no sch_dama module; load it with \"sudo modprobe sch_dama\" or \"sudo insmod build/sch_dama.ko\", or use \"damactl run\", which works without it");
	else if (result == -EEXIST)
		dama_error_set(error,
			       "%s already has a qdisc there; use \"damactl change\" to alter a dama qdisc, or --replace to replace another",
			       place->device);
	return result;
}

int dama_qdisc_change(struct nl_sock *route, const struct dama_place *place,
		      const struct dama_words *words, struct dama_error *error)
{
	struct dama_words plain = *words;

	if (dama_qdisc_resolve(route, place, &plain, error))
		return -EINVAL;
	return dama_netlink_talk(route, new_request(RTM_NEWQDISC, 0, place, &plain),
				 NULL, NULL, error);
}

int dama_qdisc_delete(struct nl_sock *route, const struct dama_place *place,
		      struct dama_error *error)
{
	return dama_netlink_talk(route, new_request(RTM_DELQDISC, 0, place, NULL),
				 NULL, NULL, error);
}

void dama_places_add(struct dama_places *found, const struct dama_place *place)
{
	struct dama_place *grown = reallocarray(found->places, found->count + 1, sizeof(*grown));

	found->out_of_memory |= !grown;
	if (!grown)
		return;
	grown[found->count++] = *place;
	found->places = grown;
}

struct search {
	const struct dama_place *wanted;
	struct dama_places *found;
	struct dama_config *config;	/* of the last one found; may be NULL */
};

static bool matches(const struct dama_place *wanted, const struct tcmsg *header)
{
	return (!wanted->ifindex || wanted->ifindex == header->tcm_ifindex) &&
	       (!wanted->parent || wanted->parent == header->tcm_parent) &&
	       (!wanted->handle || wanted->handle == header->tcm_handle);
}

static int on_qdisc(struct nl_msg *message, void *context)
{
	const struct tcmsg *header = nlmsg_data(nlmsg_hdr(message));
	struct nlattr *kind = nlmsg_find_attr(nlmsg_hdr(message), sizeof(*header), TCA_KIND);
	const struct search *search = context;
	struct dama_place place = *search->wanted;

	if (!kind || nla_strcmp(kind, KIND) != 0 || !matches(search->wanted, header))
		return NL_OK;
	place.ifindex = header->tcm_ifindex;
	place.parent = header->tcm_parent;
	place.handle = header->tcm_handle;
	if (place.device[0] || if_indextoname(place.ifindex, place.device))
		dama_places_add(search->found, &place);
	if (search->config)
		dama_options_get(nlmsg_find_attr(nlmsg_hdr(message), sizeof(*header), TCA_OPTIONS),
				 search->config);
	return NL_OK;
}

int dama_qdisc_list(struct nl_sock *route, const struct dama_place *wanted,
		    struct dama_places *found, struct dama_error *error)
{
	return dama_netlink_talk(route, new_request(RTM_GETQDISC, NLM_F_DUMP, wanted, NULL),
				 on_qdisc, &(struct search) { wanted, found, NULL }, error);
}

int dama_qdisc_resolve(struct nl_sock *route, const struct dama_place *place,
		       struct dama_words *words, struct dama_error *error)
{
	struct dama_place wanted = *place;
	struct dama_places found = {};
	struct dama_config config;
	int result;

	if (!dama_words_name_rates(words))
		return 0;
	if (!wanted.parent && !wanted.handle)
		wanted.parent = TC_H_ROOT;
	result = dama_netlink_talk(route, new_request(RTM_GETQDISC, NLM_F_DUMP, &wanted, NULL),
				   on_qdisc, &(struct search) { &wanted, &found, &config }, error);
	free(found.places);
	if (found.out_of_memory)
		return dama_fail(error, "out of memory");
	if (!result && found.count)
		dama_moved_delay_restore(route, place->device, &config.terminal);
	return result ?: dama_words_resolve(words, found.count ? &config : NULL, error);
}
