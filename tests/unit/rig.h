/* SPDX-License-Identifier: GPL-2.0-or-later */
/* An engine on the bench: packets from the heap, settings from words. */
#ifndef DAMA_TESTS_RIG_H
#define DAMA_TESTS_RIG_H

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

#include "result/result.h"
#include "terminal/engine.h"

/* The memory that each of the rig's packets pins. */
#define RIG_PACKET_MEMORY 1024

extern struct dama_context rig_context;

void rig_start(struct dama_engine *engine, const char *words);
void rig_change(struct dama_engine *engine, const char *words);

/* Returns how many of the @count packets were admitted. */
int rig_offer(struct dama_engine *engine, int count, int priority, u32 bytes);

/* Frees what was sent or dropped. */
void rig_collect(struct dama_engine *engine);
void rig_step(struct dama_engine *engine, int frames);

/* Checks that every packet is accounted for, and frees everything. */
void rig_stop(struct dama_engine *engine);

static inline const struct tc_dama_class_xstats *rig_stats(const struct dama_engine *engine,
							   int priority)
{
	return &engine->queues[priority - 1].stats;
}

/* A metric by its name. @priority is 1 to 4, or 0 for all together. */
static inline double dama_result_get(const struct dama_result *result, const char *name, int priority)
{
	struct dama_flow flow;

	dama_result_flow(result, priority, &flow);
	return dama_metric_value(dama_metric_find(name), result, &flow);
}

#endif /* DAMA_TESTS_RIG_H */
