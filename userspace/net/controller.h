/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The owner of the pool. It knows only what reaches it over the orderwire.
 *
 * A slot is a terminal's from the moment that an order to take it is sent, until
 * the frame in which, by the terminal's own report, it is given up. So whatever
 * is lost or late, no slot is held twice. Orders are repeated until they are
 * answered, so none is lost either.
 */
#ifndef DAMA_NET_CONTROLLER_H
#define DAMA_NET_CONTROLLER_H

#include "net/orderwire.h"
#include "util/heap.h"

struct dama_holding;

struct dama_controller {
	const struct dama_net_config *config;
	struct dama_orderwire *wire;
	struct dama_holding *holdings;	/* one for each terminal */
	struct dama_heap queue;		/* of requests, in the policy's order */
	struct dama_heap holders;	/* in the order of losing a slot */
	struct dama_heap leaving;	/* by the frame in which slots come free */
	struct dama_heap timers;
	s64 spare;			/* slots that are free from the next frame */
	u64 spare_from;			/* or from this one, if it is later */
	s64 surplus;			/* that will be, once all orders are obeyed */
	u32 promised;			/* of those, to terminals that pre-empted them */
	u32 unknown;			/* terminals that have yet to report */
	u64 now;
};

/* False if memory is short. Close it even then. */
bool dama_controller_open(struct dama_controller *controller, struct dama_orderwire *wire);
void dama_controller_close(struct dama_controller *controller);

/* Starts it, knowing nothing. */
void dama_controller_reset(struct dama_controller *controller);

/* In each frame: tick, then hear what has arrived, and decide after each batch of that. */
void dama_controller_tick(struct dama_controller *controller, u64 now);
void dama_controller_hear(struct dama_controller *controller, const struct dama_message *message);
void dama_controller_decide(struct dama_controller *controller);

#endif /* DAMA_NET_CONTROLLER_H */
