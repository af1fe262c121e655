// SPDX-License-Identifier: GPL-2.0-or-later
/* The folder is made first and removed last, so it leads to whatever a crash left behind. */
#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include "live/net_registry.h"
#include "live/registry.h"
#include "live/status.h"
#include "os/netns.h"
#include "os/process.h"

#define HUB "hub"

/* The name by which "ip netns" knows the hub. */
static struct dama_net_path public_hub(const char *name)
{
	struct dama_net_path path;

	snprintf(path.text, sizeof(path.text), DAMA_NETNS_DIRECTORY "/%s-" HUB, name);
	return path;
}

/* One command at a time makes or removes a net. Close it to unlock. */
static int lock(struct dama_error *error)
{
	int file = -1;

	if (!mkdir(DAMA_NET_FOLDERS, 0755) || errno == EEXIST)
		file = open(DAMA_NET_FOLDERS "/.lock", O_RDWR | O_CREAT | O_CLOEXEC, 0600);
	if (file < 0)
		return dama_fail(error, "cannot write in " DAMA_NET_FOLDERS ": %m; lasting nets need root, so run it with sudo, or use \"damactl net run\"");
	TEMP_FAILURE_RETRY(flock(file, LOCK_EX));
	return file;
}

static void remove_hub(const char *name)
{
	struct dama_net_path pin = dama_net_file(name, HUB), public = public_hub(name);
	int hub = dama_is_namespace(pin.text) ? open(pin.text, O_RDONLY | O_CLOEXEC) : -1;

	if (hub < 0)
		return;
	dama_end_netns_processes(hub);
	/* The user may since have given that name to another namespace. */
	if (dama_netns_is(hub, public.text) || !dama_is_namespace(public.text))
		dama_netns_unpin(public.text);
	close(hub);
}

static int remove_folder(const char *name, struct dama_error *error)
{
	struct dama_net_path path = dama_net_file(name, "");
	DIR *folder = opendir(path.text);
	const struct dirent *entry;

	while (folder && (entry = readdir(folder)))
		if (entry->d_type != DT_DIR)
			dama_netns_unpin(dama_net_file(name, entry->d_name).text);
	if (folder)
		closedir(folder);
	return rmdir(path.text) ? dama_fail(error, "cannot remove %s: %m", path.text) : 0;
}

static int dismantle(const char *name, struct dama_error *error)
{
	u32 terminal = dama_net_count_links(name);

	if (dama_daemon_stop(name, error))
		return -1;
	while (terminal--) {
		struct dama_net_path link = dama_net_link_name(name, terminal);

		if (dama_lasting_exists(link.text) && dama_lasting_down(link.text, error))
			return -1;
	}
	remove_hub(name);
	return remove_folder(name, error);
}

int dama_net_down(const char *name, struct dama_error *error)
{
	int held = dama_net_check_exists(name, error) ?: lock(error), result;

	if (held < 0)
		return -1;
	result = dama_net_check_exists(name, error) ?: dismantle(name, error);
	close(held);
	return result;
}

static int claim(const char *name, u32 terminals, struct dama_error *error)
{
	struct dama_net_path folder = dama_net_file(name, "");
	u32 i;

	if (!access(folder.text, F_OK))
		return dama_fail(error, "there is already a net \"%s\"; \"damactl net down %s\" removes it",
				 name, name);
	if (!access(public_hub(name).text, F_OK))
		return dama_fail(error, "there is already a network namespace \"%s-" HUB "\"; name the net otherwise",
				 name);
	for (i = 0; i < terminals; i++)
		if (dama_lasting_exists(dama_net_link_name(name, i).text))
			return dama_fail(error, "there is already a link \"%.60s\"; name the net otherwise",
					 dama_net_link_name(name, i).text);
	return mkdir(folder.text, 0755) ? dama_fail(error, "cannot create %s: %m", folder.text) : 0;
}

static int add_hub(const char *name, struct dama_error *error)
{
	int hub = dama_star_create_hub(error);
	bool failed = hub < 0 || dama_netns_pin(hub, dama_net_file(name, HUB).text, error) ||
		      dama_netns_prepare_names(error) ||
		      dama_netns_pin(hub, public_hub(name).text, error);

	if (hub >= 0)
		close(hub);
	return failed ? -1 : 0;
}

static struct dama_terminal *add_terminal(const char *name, const struct dama_net_plan *plan,
					  u32 terminal, const struct dama_stage *stage,
					  struct dama_error *error)
{
	struct dama_net_path hub = public_hub(name), link_name = dama_net_link_name(name, terminal);
	struct dama_link_plan link = { .backend = stage->backend, .lasting = true };
	struct dama_record record;
	int result;

	link.namespaces[DAMA_FAR] = strrchr(hub.text, '/') + 1;
	if (dama_star_plan_link(plan, terminal, &link, error) ||
	    dama_lasting_up(link_name.text, &link, &record, error))
		return NULL;
	if (!terminal)
		dama_link_announce(stderr, &record.link);
	result = *stage->stopped ? dama_fail(error, "stopped by a signal") :
				   dama_star_join(&record.link, error);
	dama_link_close(&record.link);
	return result ? NULL : dama_net_open_terminal(name, terminal, error);
}

static int build(const char *name, const struct dama_net_plan *plan, const struct dama_stage *stage,
		 struct dama_error *error)
{
	struct dama_terminal *devices[DAMA_MOST_LIVE_TERMINALS];
	bool failed = dama_net_write_scenario(name, plan, error) || add_hub(name, error);
	struct dama_timing timing;
	u32 count;

	for (count = 0; !failed && count < plan->host.count; count++) {
		devices[count] = add_terminal(name, plan, count, stage, error);
		failed = !devices[count];
	}
	failed = failed || dama_star_start(plan, devices, &timing, error) ||
		 dama_net_write_state(name, count, timing, error);
	while (count)
		dama_terminal_close(devices[--count]);
	return failed ? -1 : dama_daemon_start(name, error);
}

int dama_net_up(const char *name, const struct dama_scenario *scenario,
		const struct dama_stage *stage, struct dama_error *error)
{
	int held = lock(error), result;
	struct dama_error ignored;
	struct dama_net_plan plan;

	if (held < 0)
		return -1;
	dama_star_make_room();
	dama_net_plan_open(&plan, scenario, scenario->seed);
	result = claim(name, plan.host.count, error);
	if (!result && build(name, &plan, stage, error)) {
		dismantle(name, &ignored);
		result = -1;
	}
	dama_net_plan_close(&plan);
	close(held);
	return result;
}
