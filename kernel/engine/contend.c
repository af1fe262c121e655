// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Random access: a packet that did not fit in the assigned slots may be sent in
 * a contention slot. The caller decides which terminals contend and which win.
 */
#include "internal.h"

/*
 * A change to the outage setting applies from the next frame, so this looks at
 * the current frame's capacity. If the slots give no capacity anyway, only the
 * setting can tell.
 */
static bool is_in_outage(const struct dama_engine *engine)
{
	return engine->slots.capacity ? !engine->tally.capacity :
					engine->settings.outage;
}

struct tc_dama_contender dama_contend(struct dama_engine *engine,
				      const struct dama_bid *bid)
{
	struct tc_dama_contender contender = {};
	unsigned int band;

	if (is_in_outage(engine))
		return contender;
	for (band = 0; band < bid->priority; band++) {
		struct dama_queue *queue = &engine->queues[band];
		const struct dama_tag *tag;

		if (!queue->fifo.head)
			continue;
		tag = dama_tag(queue->fifo.head);
		if (tag->when == engine->tally.frame ||
		    tag->bytes - queue->head_sent > bid->bytes)
			continue;

		contender.frame = tag->when;
		contender.sent_before = queue->stats.sent;
		contender.bytes = tag->bytes - queue->head_sent;
		contender.priority = band + 1;
		if (bid->outcome != TC_DAMA_CONTEND_ASK)
			dama_end_contention(engine, queue,
					    bid->outcome == TC_DAMA_CONTEND_WON);
		break;
	}
	return contender;
}
