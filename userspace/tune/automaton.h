/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Lee and Ray's discrete reward and penalty automaton, which learns the better of two actions. */
#ifndef DAMA_TUNE_AUTOMATON_H
#define DAMA_TUNE_AUTOMATON_H

#include <dama/port.h>

/* M in their paper. The first action's probability is state / M. */
#define DAMA_AUTOMATON_STATES 10

/* Responses range from 0, the best, to this. The middle one leaves the state unchanged. */
#define DAMA_WORST_RESPONSE 4

struct dama_automaton {
	int state;
};

#define DAMA_AUTOMATON_UNDECIDED ((struct dama_automaton) { DAMA_AUTOMATON_STATES / 2 })

/* Returns action 0 or 1. @chance is a uniform random number in [0, 1). */
static inline int dama_automaton_choose(const struct dama_automaton *automaton, double chance)
{
	return chance * DAMA_AUTOMATON_STATES >= automaton->state;
}

/* Neither action is ever ruled out, as the traffic may change. */
static inline void dama_automaton_learn(struct dama_automaton *automaton, int action, int response)
{
	int reward = DAMA_WORST_RESPONSE / 2 - response;
	int state = automaton->state + (action ? -reward : reward);

	automaton->state = max(1, min(state, DAMA_AUTOMATON_STATES - 1));
}

#endif /* DAMA_TUNE_AUTOMATON_H */
