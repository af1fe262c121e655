// SPDX-License-Identifier: GPL-2.0-or-later
#include <errno.h>
#include <signal.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include "observe/observer.h"
#include "os/process.h"

#define HEADER_BYTES	160	/* of each packet, unless there is a capture */
#define TAG_BYTES	8	/* VLAN tags may go beyond the MTU */

static enum dama_side end_of(enum dama_side direction, bool arrivals)
{
	return arrivals ? dama_other_side(direction) : direction;
}

static void close_taps(struct dama_observer *observer)
{
	enum dama_side side;

	dama_for_each_side(side) {
		dama_tap_close(&observer->taps[side][0]);
		dama_tap_close(&observer->taps[side][1]);
	}
}

static int set_up_taps(struct dama_observer *observer, const struct dama_context *context, bool start,
		       struct dama_error *error)
{
	u32 bytes = observer->capture ? observer->link->mtu + TAG_BYTES : HEADER_BYTES;
	int i, result = 0;

	for (i = 0; i < 2 * DAMA_SIDES && !result && observer->detail == DAMA_WATCH_PACKETS; i++) {
		bool arrivals = i % 2;
		struct dama_tap *tap = &observer->taps[i / 2][arrivals];
		enum dama_side end = end_of(i / 2, arrivals);

		result = start ? dama_tap_start(tap, observer->link, end, !arrivals, error) :
				 dama_tap_open(tap, observer->link, end, !arrivals, bytes, error);
	}
	if (!result || observer->capture)
		return result;
	dama_log(context, "warning: the report will have no flows, delays or copies: %s", error->text);
	observer->detail = DAMA_WATCH_FRAMES;
	close_taps(observer);
	return 0;
}

int dama_observer_prepare(struct dama_observer *observer, const struct dama_context *context,
			  struct dama_error *error)
{
	return set_up_taps(observer, context, false, error);
}

/* It has a session of its own, so that it goes on after Ctrl-C and Ctrl-Z. */
__attribute__((__noreturn__)) static void observe(struct dama_observer *observer, int connection)
{
	struct dama_error error;
	json_t *found;
	FILE *out;

	setsid();
	prctl(PR_SET_NAME, "dama-observer");
	signal(SIGPIPE, SIG_IGN);
	found = dama_watch(observer, connection, &error);
	out = fdopen(connection, "w");
	if (out) {
		dama_json_print(out, found ?: json_pack("{s:s}", "error", error.text));
		fflush(out);
	}
	_exit(EXIT_SUCCESS);
}

int dama_observer_start(struct dama_observer *observer, const struct dama_context *context,
			struct dama_error *error)
{
	int connection[2];
	pid_t process;

	if (observer->detail == DAMA_WATCH_NOTHING)
		return 0;
	if (set_up_taps(observer, context, true, error))
		return -1;
	if (socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, connection))
		return dama_fail(error, "cannot start a process: %m");
	process = dama_process_fork(SIGKILL, error);
	if (!process)
		observe(observer, connection[1]);
	close(connection[1]);
	close_taps(observer);
	if (process < 0) {
		close(connection[0]);
		return -1;
	}
	observer->process = process;
	observer->connection = connection[0];
	return 0;
}

static size_t receive(void *buffer, size_t size, void *connection)
{
	ssize_t length = TEMP_FAILURE_RETRY(read(*(int *)connection, buffer, size));

	return (size_t)length;
}

json_t *dama_observer_finish(struct dama_observer *observer, struct dama_error *error)
{
	json_t *found;

	if (!observer->process)
		return json_object();
	shutdown(observer->connection, SHUT_WR);
	found = json_load_callback(receive, &observer->connection, JSON_DISABLE_EOF_CHECK, NULL);
	if (found && !json_object_get(found, "error"))
		return found;
	dama_error_set(error, "%s", found ? dama_json_text(found, "error") :
					    "the process that watched the link was killed");
	json_decref(found);
	return NULL;
}

void dama_observer_close(struct dama_observer *observer)
{
	enum dama_side side;

	close_taps(observer);
	if (observer->process) {
		close(observer->connection);
		kill(observer->process, SIGKILL);
		TEMP_FAILURE_RETRY(waitpid(observer->process, NULL, 0));
		observer->process = 0;
	}
	if (observer->detail != DAMA_WATCH_NOTHING && observer->link)
		dama_for_each_side(side)
			dama_mirror_remove(observer->link, side);
}
