// SPDX-License-Identifier: GPL-2.0-or-later
#include <fcntl.h>
#include <sys/resource.h>
#include <unistd.h>

#include "live/star.h"
#include "os/interface.h"
#include "os/netns.h"
#include "scenario/events.h"
#include "util/clock.h"

#define WAY_DOWN "rule fixed frame 100us base 1000000000 expiry 0 0 0 0 history 1"

int dama_star_check(const struct dama_scenario *scenario, struct dama_error *error)
{
	u64 timing = BIT_ULL(TCA_DAMA_FRAME) | BIT_ULL(TCA_DAMA_ALIGN) | BIT_ULL(TCA_DAMA_BASE_TIME);
	u32 i;

	if (dama_scenario_terminals(scenario) > DAMA_MOST_LIVE_TERMINALS)
		return dama_fail(error, "a live net has at most %d terminals, not %u",
				 DAMA_MOST_LIVE_TERMINALS, dama_scenario_terminals(scenario));
	if (scenario->sweep.count)
		return dama_fail(error, "%s sweeps %s, and a live net has one value; give it on the command line",
				 scenario->name, scenario->sweep.axes->name);
	for (i = 0; i < scenario->event_count; i++)
		if (scenario->events[i].words.given.bits[0] & timing)
			return dama_fail(error, "%s:%llu: no event may move the frames of a live net",
					 scenario->name, scenario->events[i].line);
	return dama_scenario_check(scenario, error);
}

void dama_star_make_room(void)
{
	struct rlimit files;

	if (getrlimit(RLIMIT_NOFILE, &files))
		return;
	files.rlim_cur = files.rlim_max;
	setrlimit(RLIMIT_NOFILE, &files);
}

static bool switch_on(const char *path)
{
	int file = open(path, O_WRONLY | O_CLOEXEC);
	bool done = file >= 0 && write(file, "1", 1) == 1;

	if (file >= 0)
		close(file);
	return done;
}

static int make_router(int hub, struct dama_error *error)
{
	struct dama_interface_change up = { .flags = IFF_UP };
	struct nl_sock *route = dama_netns_route(hub, error);
	int home = route && !dama_interface_set(route, "lo", up, error) ?
		   dama_netns_visit(hub, error) : -1;

	nl_socket_free(route);
	if (home < 0)
		return -1;
	if (!switch_on("/proc/sys/net/ipv4/ip_forward"))
		fputs("warning: /proc/sys cannot be written, so terminals may reach only the hub\n",
		      stderr);
	switch_on("/proc/sys/net/ipv6/conf/all/forwarding");
	dama_netns_return(home);
	return 0;
}

int dama_star_create_hub(struct dama_error *error)
{
	int hub = dama_netns_create(error);

	if (hub < 0 || !make_router(hub, error))
		return hub;
	close(hub);
	return -1;
}

struct dama_address_text dama_star_address(u32 terminal)
{
	struct dama_prefix subnet = dama_own_subnet(AF_INET, terminal);
	struct dama_prefix address = dama_subnet_host(&subnet, 1 + DAMA_NEAR);

	return dama_address_text(&address);
}

/* With the events of frame 0. */
static int first_config(const struct dama_role *role, struct dama_config *config,
			struct dama_error *error)
{
	struct dama_events events;
	int result = dama_events_open(&events, role, error);

	*config = events.config;
	dama_events_close(&events);
	return result;
}

int dama_star_plan_link(const struct dama_net_plan *plan, u32 terminal, struct dama_link_plan *link,
			struct dama_error *error)
{
	const struct dama_role *role = &plan->roles[terminal];
	struct dama_config config, defaults;

	if (first_config(role, &config, error))
		return -1;
	link->mss = dama_suitable_mss(&config.terminal, DAMA_USUAL_MTU);
	link->subnets[DAMA_IPV4] = dama_own_subnet(AF_INET, terminal);
	link->seeds[DAMA_NEAR] = dama_role_seed(role, "path", "");
	config.terminal.frame = TC_DAMA_MAX_FRAME_NS;
	config.terminal.align = 0;
	config.terminal.base_time = 0;
	dama_config_default(&defaults);
	link->words[DAMA_NEAR] = dama_words_between(&defaults, &config);
	return dama_words_parse_line(role->scenario->context, &link->words[DAMA_FAR],
				     DAMA_SCOPE_LINK, WAY_DOWN, error);
}

/* A link sets the MSS only in namespaces of its own, and the hub is the net's. */
int dama_star_join(struct dama_link *link, struct dama_error *error)
{
	const struct dama_end *near = &link->ends[DAMA_NEAR], *hub = &link->ends[DAMA_FAR];
	struct dama_route route = { .ifindex = hub->place.ifindex, .mss = near->mss };
	int family;

	for (family = 0; family < DAMA_FAMILIES && route.mss; family++) {
		route.peer = dama_subnet_host(&link->subnets[family], 1 + DAMA_NEAR);
		if (*near->addresses[family].text && dama_route_add(hub->route, &route, error))
			return -1;
	}
	return 0;
}

/* Returns just after a boundary, so that a whole frame is left to tell every terminal. */
static u64 await_boundary(const struct dama_settings *settings)
{
	u64 now = dama_clock_read(CLOCK_TAI), length = settings->frame;

	if (!settings->align)
		return now;
	dama_sleep_until(dama_now() + length -
			 (now % length + length - settings->base_time % length) % length);
	return settings->base_time;
}

static int change_all(struct dama_terminal *const *devices, u32 count,
		      const struct dama_words *words, struct dama_error *error)
{
	u32 i;

	for (i = 0; i < count; i++)
		if (devices[i]->ops->change(devices[i], words, error))
			return -1;
	return 0;
}

int dama_star_start(const struct dama_net_plan *plan, struct dama_terminal *const *devices,
		    struct dama_timing *timing, struct dama_error *error)
{
	struct dama_words words = {}, unaligned = {};
	struct dama_status status;
	struct dama_config config;

	if (first_config(plan->roles, &config, error))
		return -1;
	dama_words_put(&words, dama_setting_find("frame"), config.terminal.frame);
	dama_words_put(&words, dama_setting_find("align"), 1);
	dama_words_put(&words, dama_setting_find("base-time"), await_boundary(&config.terminal));
	dama_words_put(&unaligned, dama_setting_find("align"), 0);
	dama_words_put(&unaligned, dama_setting_find("base-time"), 0);
	/* Each would follow a step of the clock in its own time, and amid that a slot could overlap. */
	if (change_all(devices, plan->host.count, &words, error) ||
	    (!config.terminal.align && change_all(devices, plan->host.count, &unaligned, error)) ||
	    devices[0]->ops->get_status(devices[0], &status, 0, NULL, error))
		return -1;
	timing->length = config.terminal.frame;
	timing->first_end = status.link.next_start - status.link.frame * timing->length;
	return 0;
}
