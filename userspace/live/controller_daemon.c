// SPDX-License-Identifier: GPL-2.0-or-later
#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stdlib.h>
#include <unistd.h>

#include "live/controller_daemon.h"
#include "live/host.h"
#include "live/state_files.h"
#include "os/process.h"
#include "util/clock.h"

#define STOP_TIMEOUT (20 * NSEC_PER_SEC)

static int open_controller(struct dama_net_record *net, struct dama_run *run,
			   struct dama_error *error)
{
	struct dama_net_config *config = &net->topology->media->net;
	struct flock lock = { .l_type = F_WRLCK };

	if (fcntl(net->state, F_SETLK, &lock))
		return dama_fail(error, "net \"%s\" already has a controller; \"damactl net stop %s\" ends it",
				 net->name, net->name);
	config->seed = dama_seed_for(config->seed, "start", config->counters->starts);
	return dama_run_open(run, net->topology, error);
}

/* The controller is a run without traffic. Once running, it closes @ready, unless that is -1. */
static int serve(const char *name, int ready, struct dama_error *error)
{
	struct dama_net_record net;
	struct dama_run run = { .host = &dama_lasting_host, .options = &net };
	int result = dama_net_record_open(&net, name, error) ?: open_controller(&net, &run, error);

	if (!result && ready >= 0)
		close(ready);
	result = result ?: dama_run_play(&run, error);
	dama_run_close(&run);
	dama_net_record_close(&net);
	return result;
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
	int state = open(dama_registry_path(&dama_nets, name, DAMA_NET_STATE).text,
			 O_RDONLY | O_CLOEXEC);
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
	u64 deadline = dama_now() + STOP_TIMEOUT;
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
