/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Simulated terminals as the host of a net. */
#ifndef DAMA_SIM_SIMULATION_NET_H
#define DAMA_SIM_SIMULATION_NET_H

#include "scenario/net.h"
#include "sim/simulation.h"

/* Plays every frame of @stations, which have @plan's roles, and counts in its host's tally. */
int dama_play_net(const struct dama_net_plan *plan, struct dama_sim_hop *stations,
		  const struct dama_observer *observer, struct dama_error *error);

#endif /* DAMA_SIM_SIMULATION_NET_H */
