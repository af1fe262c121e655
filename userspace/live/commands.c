// SPDX-License-Identifier: GPL-2.0-or-later
#include <poll.h>
#include <signal.h>
#include <sys/signalfd.h>
#include <unistd.h>

#include "live/commands.h"
#include "os/netns.h"
#include "os/process.h"
#include "util/clock.h"

#define POLL_INTERVAL	(10 * NSEC_PER_MSEC)
#define GRACE		(2 * NSEC_PER_SEC)	/* for a command to obey a signal */

int dama_session_catch_signals(struct dama_session *session, struct dama_error *error)
{
	sigset_t caught;

	sigemptyset(&caught);
	sigaddset(&caught, SIGINT);
	sigaddset(&caught, SIGTERM);
	sigaddset(&caught, SIGQUIT);
	if (!dama_hangup_is_ignored())
		sigaddset(&caught, SIGHUP);
	sigprocmask(SIG_BLOCK, &caught, NULL);
	session->signals = signalfd(-1, &caught, SFD_CLOEXEC | SFD_NONBLOCK);
	return session->signals < 0 ? dama_fail(error, "cannot catch signals: %m") : 0;
}

static bool is_running(struct dama_supervisor *supervisor)
{
	return supervisor->process && !dama_supervisor_poll(supervisor);
}

static void take_signals(struct dama_session *session)
{
	struct dama_supervisor *near = &session->supervisors[DAMA_NEAR];
	struct signalfd_siginfo info;

	while (read(session->signals, &info, sizeof(info)) == sizeof(info)) {
		bool from_keyboard = info.ssi_code == SI_KERNEL && info.ssi_signo != SIGHUP;

		session->interrupted |= from_keyboard && info.ssi_signo == SIGINT;
		/* The command has had that one too, and may choose to go on. */
		if (from_keyboard && is_running(near))
			continue;
		session->stopped_by = (int)info.ssi_signo;
		dama_supervisor_signal(near, session->stopped_by);
	}
}

/* Until @wake, a signal, a command's end, or packets for the play to count. */
static void wait_until(struct dama_session *session, u64 wake)
{
	struct pollfd watches[1 + 2 * DAMA_SIDES] = { { session->signals, POLLIN, 0 } };
	u64 now = dama_now();
	struct timespec wait = dama_timespec(wake - min(wake, now));
	enum dama_side side;
	nfds_t count = 1;

	dama_for_each_side(side) {
		const struct dama_live_hop *player = session->play ? &session->play->players[side] :
								   NULL;
		const struct dama_supervisor *supervisor = &session->supervisors[side];

		if (supervisor->process && !supervisor->ended)
			watches[count++] = (struct pollfd){ supervisor->connection, POLLIN, 0 };
		if (player && player->receiver.open && !player->done && !session->stopped_by)
			watches[count++] = (struct pollfd){ player->receiver.socket, POLLIN, 0 };
	}
	ppoll(watches, count, wake == U64_MAX ? NULL : &wait, NULL);
	take_signals(session);
	dama_supervisor_poll(&session->supervisors[DAMA_NEAR]);
	dama_supervisor_poll(&session->supervisors[DAMA_FAR]);
}

struct position {
	const struct dama_link *link;
	enum dama_side side;
};

static void export_position(const void *context)
{
	const struct position *position = context;

	dama_link_export(position->link, position->side);
}

static int start_command(struct dama_session *session, enum dama_side side, char *const *argv,
			 struct dama_error *error)
{
	struct position position = { session->link, side };
	struct dama_command command = {
		.argv = argv,
		.netns = session->link->ends[side].netns,
		.background = side == DAMA_FAR,
		.prepare = export_position,
		.context = &position,
	};

	return dama_supervisor_start(&session->supervisors[side], &command, error);
}

/* A far command that ends well may have left a daemon, so that is waited for too. */
static int start_far_command(struct dama_session *session, struct dama_error *error)
{
	char *const *argv = (char *[]){ "/bin/sh", "-c", (char *)session->far_command, NULL };
	const struct dama_supervisor *far = &session->supervisors[DAMA_FAR];
	u64 deadline = dama_now() + session->far_patience;

	if (start_command(session, DAMA_FAR, argv, error))
		return -1;
	while (session->far_patience && !session->stopped_by &&
	       !dama_netns_listens(session->link->ends[DAMA_FAR].netns)) {
		if (far->ended && far->status)
			return dama_fail(error, "the far command failed with status %d before it listened",
					 far->status);
		if (dama_now() >= deadline) {
			fprintf(stderr, "damactl: nothing listens at the far end after %s; going on (see --far-wait)\n",
				dama_describe_time((double)session->far_patience).text);
			break;
		}
		wait_until(session, dama_now() + POLL_INTERVAL);
	}
	return 0;
}

/* The near command has ended; says whether its last packets are still on their way. */
static bool is_draining(struct dama_session *session, u64 *emptied, u64 *wake)
{
	const struct dama_end *ends = session->link->ends;
	u64 jitter = max(ends[DAMA_NEAR].path.channel.jitter, ends[DAMA_FAR].path.channel.jitter);
	u64 now = dama_now();

	if (!session->drain)
		return false;
	if (!*emptied || !dama_link_is_empty(session->link))
		*emptied = now;
	*wake = min(*wake, now + POLL_INTERVAL);
	/* Time for the path to empty too, and for the far end to answer. */
	return now < *emptied + 2 * jitter + 10 * POLL_INTERVAL;
}

static int keep_going(struct dama_session *session, struct dama_error *error)
{
	struct dama_play *play = session->play;
	u64 emptied = 0;

	while (!session->stopped_by) {
		bool ended = session->near_command ? session->supervisors[DAMA_NEAR].ended :
						     dama_play_done(play);
		u64 wake = U64_MAX;

		ended = ended && !is_draining(session, &emptied, &wake);
		if (play && ((ended && dama_play_stop(play, error)) ||
			     dama_play_step(play, &wake, error)))
			return -1;
		if (ended && (!play || dama_play_done(play))) {
			session->played = play;
			break;
		}
		wait_until(session, wake);
	}
	return 0;
}

int dama_session_run(struct dama_session *session, struct dama_error *error)
{
	struct dama_supervisor *near = &session->supervisors[DAMA_NEAR];
	struct dama_supervisor *far = &session->supervisors[DAMA_FAR];
	u64 deadline;

	take_signals(session);
	if (session->far_command && !session->stopped_by && start_far_command(session, error))
		return -1;
	if (!session->stopped_by &&
	    ((session->play && dama_play_start(session->play, session->link, error)) ||
	     (session->near_command &&
	      start_command(session, DAMA_NEAR, session->near_command, error)) ||
	     keep_going(session, error)))
		return -1;

	deadline = dama_now() + GRACE;
	while (is_running(near) && dama_now() < deadline)
		wait_until(session, deadline);
	if (dama_supervisor_poll(far) && far->status && !session->stopped_by)
		fprintf(stderr, "warning: the far command failed with status %d\n", far->status);
	if (near->ended)
		session->status = near->status;
	else if (session->stopped_by)
		session->status = 128 + session->stopped_by;
	return 0;
}

void dama_session_end(struct dama_session *session)
{
	dama_supervisor_stop(&session->supervisors[DAMA_NEAR]);
	dama_supervisor_stop(&session->supervisors[DAMA_FAR]);
}

void dama_session_pass_interrupt(const struct dama_session *session)
{
	sigset_t interrupt;

	if (!session->interrupted || session->status != 128 + SIGINT)
		return;
	fflush(NULL);
	sigemptyset(&interrupt);
	sigaddset(&interrupt, SIGINT);
	sigprocmask(SIG_UNBLOCK, &interrupt, NULL);
	raise(SIGINT);
}
