// SPDX-License-Identifier: GPL-2.0-or-later
#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stdlib.h>
#include <unistd.h>

#include "live/controller_daemon.h"
#include "live/registry.h"
#include "os/process.h"
#include "util/clock.h"

#define STOP_PATIENCE (20 * NSEC_PER_SEC)

/* From the middle of a frame there is time both to see its traffic and to give orders. */
static void keep_conducting(struct dama_frame_sync *conductor)
{
	u64 frame, end, next = 0;

	while (dama_frame_sync_time(conductor, &frame, &end)) {
		u64 middle = end - conductor->timing.length / 2;

		if (frame < next) {
			dama_sleep_until(middle + conductor->timing.length);
		} else if (dama_now() < middle) {
			dama_sleep_until(middle);
		} else {
			dama_frame_sync_step(conductor, frame);
			next = frame + 1;
			dama_sleep_until(middle + conductor->timing.length);
		}
	}
}

/* A link that is gone holds no slots, but one that cannot be reached may. */
static int open_terminals(const struct dama_net_folder *folder, struct dama_terminal **devices,
			  struct dama_error *error)
{
	u32 i;

	if (folder->plan.host.count > DAMA_MOST_LIVE_TERMINALS)
		return dama_fail(error, "net \"%s\" has too many terminals", folder->name);
	for (i = 0; i < folder->plan.host.count; i++) {
		if (!dama_lasting_exists(dama_net_link_name(folder->name, i).text))
			continue;
		devices[i] = dama_net_open_terminal(folder->name, i, error);
		if (!devices[i])
			return -1;
	}
	return 0;
}

static int take_office(const struct dama_net_folder *folder, struct dama_error *error)
{
	struct flock lock = { .l_type = F_WRLCK };

	if (fcntl(folder->state, F_SETLK, &lock))
		return dama_fail(error, "net \"%s\" already has a controller; \"damactl net stop %s\" ends it",
				 folder->name, folder->name);
	return 0;
}

/* It closes @ready, unless that is -1, once nothing more can fail. */
static int serve(const char *name, int ready, struct dama_error *error)
{
	struct dama_terminal *devices[DAMA_MOST_LIVE_TERMINALS] = {};
	struct dama_frame_sync conductor;
	struct dama_net_folder folder;
	struct dama_net_config *host = &folder.plan.host;
	bool failed;
	size_t i;

	dama_star_make_room();
	failed = dama_net_folder_open(&folder, name, error) || take_office(&folder, error) ||
		 open_terminals(&folder, devices, error);
	if (!failed) {
		host->seed = dama_seed_for(host->seed, "start", host->counters->starts);
		dama_frame_sync_open(&conductor, host, devices, folder.timing);
		if (ready >= 0)
			close(ready);
		keep_conducting(&conductor);
		dama_frame_sync_close(&conductor);
	}
	for (i = 0; i < DAMA_MOST_LIVE_TERMINALS; i++)
		dama_terminal_close(devices[i]);
	dama_net_folder_close(&folder);
	return failed ? -1 : 0;
}

int dama_daemon_serve(const char *name, struct dama_error *error)
{
	return serve(name, -1, error);
}

__attribute__((__noreturn__)) static void become_daemon(const char *name, int ready)
{
	struct dama_error error = {};

	signal(SIGINT, SIG_DFL);
	signal(SIGHUP, SIG_DFL);
	dama_process_detach("dama-controller", &ready, 1);
	if (!serve(name, ready, &error))
		_exit(EXIT_SUCCESS);
	(void)!write(ready, &error, sizeof(error));
	_exit(EXIT_FAILURE);
}

int dama_daemon_start(const char *name, struct dama_error *error)
{
	int ready[2];
	pid_t child;
	bool failed;

	if (pipe2(ready, O_CLOEXEC))
		return dama_fail(error, "cannot make a pipe: %m");
	child = dama_process_fork(0, error);
	if (!child)
		become_daemon(name, ready[1]);
	close(ready[1]);
	failed = child < 0 || TEMP_FAILURE_RETRY(read(ready[0], error, sizeof(*error))) > 0;
	close(ready[0]);
	return failed ? -1 : 0;
}

pid_t dama_daemon_find(const char *name)
{
	int state = open(dama_net_file(name, DAMA_NET_STATE).text, O_RDONLY | O_CLOEXEC);
	struct flock lock = { .l_type = F_RDLCK };
	bool held = state >= 0 && !fcntl(state, F_GETLK, &lock) && lock.l_type != F_UNLCK;

	if (state >= 0)
		close(state);
	if (!held)
		return 0;
	return lock.l_pid > 0 ? lock.l_pid : -1;
}

int dama_daemon_stop(const char *name, struct dama_error *error)
{
	u64 deadline = dama_now() + STOP_PATIENCE;
	pid_t process = dama_daemon_find(name);

	if (process < 0)
		return dama_fail(error, "the controller of \"%s\" is in another PID namespace; stop it there",
				 name);
	if (process && kill(process, SIGKILL) && errno != ESRCH)
		return dama_fail(error, "cannot stop the controller: %m; run it with sudo");
	while (process && dama_daemon_find(name) == process) {
		if (dama_now() > deadline)
			return dama_fail(error, "the controller, process %d, does not end", process);
		dama_sleep_until(dama_now() + NSEC_PER_MSEC);
	}
	return 0;
}
