/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What happens on a link that is up: a command at each end, and a scenario. */
#ifndef DAMA_LIVE_COMMANDS_H
#define DAMA_LIVE_COMMANDS_H

#include "live/play.h"
#include "os/supervisor.h"

struct dama_session {
	/* The caller fills these in. Each command, and the play, may be NULL. */
	struct dama_link *link;
	char *const *near_command;
	const char *far_command;	/* for the shell */
	struct dama_play *play;
	u64 far_patience;		/* ns to wait for the far command to listen */
	bool drain;			/* wait at the end until the link is empty */

	struct dama_supervisor supervisors[DAMA_SIDES];
	int signals;			/* a signalfd */
	int stopped_by;			/* the signal that cut it short, or 0 */
	bool interrupted;		/* Ctrl-C was typed */
	int status;			/* the near command's, as a shell gives it */
	bool played;			/* the play has a report */
};

/* From now on, the signals that would end the process end the session instead. */
int dama_session_catch_signals(struct dama_session *session, struct dama_error *error);

/* Returns when the near command has ended or, without one, the play. */
int dama_session_run(struct dama_session *session, struct dama_error *error);

/* Ends the commands and all that they started. */
void dama_session_end(struct dama_session *session);

/* If Ctrl-C ended the session, dies of it, since only then does a calling script stop too. */
void dama_session_pass_interrupt(const struct dama_session *session);

#endif /* DAMA_LIVE_COMMANDS_H */
