/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * One DAMA terminal: its frames, queues and slots, as docs/model.md defines.
 *
 * The engine has no clock, lock or allocator. Its host lends it memory, brings
 * it up to date before each use, and takes packets back when they have been
 * sent or dropped. A band is a priority less one.
 */
#ifndef DAMA_ENGINE_H
#define DAMA_ENGINE_H

#include <dama/fifo.h>
#include <dama/settings.h>

#define DAMA_NEVER TC_DAMA_NEVER

enum dama_fate {
	DAMA_SENT,
	DAMA_BYPASSED,
	DAMA_EXPIRED,
	DAMA_OVERFLOWED,
	DAMA_OVER_MEMORY,
	DAMA_FLUSHED,
	DAMA_COLLIDED,
};

/* Bytes offered, of all priorities and of the high ones. */
struct dama_load {
	u64 all;
	u64 high;
};

#define DAMA_LEAST_WINDOW 128

/* Two rings, indexed by frame. Their sizes are powers of two. */
struct dama_storage {
	struct dama_load *window;	/* all that was offered before the frame */
	struct tc_dama_frame *history;	/* optional; its size is then 0 */
	u32 window_size;
	u32 history_size;
};

struct dama_queue {
	struct dama_fifo fifo;
	u32 memory;			/* bytes that its packets pin */
	u32 head_sent;			/* bytes of the first packet */
	struct tc_dama_class_xstats stats;
};

struct dama_slots {
	u32 held;
	u32 target;			/* held from frame @due on */
	u64 due;			/* DAMA_NEVER if no change is coming */
	bool by_operator;		/* so neither a grant nor a release */
	int request;			/* +1 or -1 that awaits a controller */
	u64 request_frame;
	u32 reserved;
	u64 reserved_until;
	u64 capacity;			/* bytes a frame */
	struct dama_load request_above;	/* the proposed rule at this capacity */
	struct dama_load release_below;
	u64 grants;
	u64 releases;
};

struct dama_engine {
	struct dama_settings settings;
	struct dama_storage storage;
	struct tc_dama_frame tally;	/* of the current frame */
	u64 created;			/* ns */
	u64 frame_start;		/* ns */
	u64 next_start;			/* ns */
	struct dama_slots slots;
	struct dama_load offered;	/* since frame 0 */
	u64 last_input;			/* frame of an arrival or a change */
	u64 idle_since;			/* first frame with nothing waiting */
	u64 oldest_record;		/* frame */
	u64 slot_frames;
	u64 capacity_bytes;
	u64 memory;			/* bytes */
	u32 waiting;			/* packets */
	u32 in_flight;			/* packets */
	struct dama_fifo air;		/* sent, in the order of leaving */
	struct dama_fifo express;	/* bypassing */
	struct dama_fifo dropped;	/* for the host to free */
	u64 bypass_refill;		/* ns */
	u32 bypass_used;		/* packets since the last refill */
	u64 bypassed;
	struct dama_queue queues[DAMA_BANDS];
};

/* Setting up and changing: configure.c */

/* The sizes that @settings need. The pointers are left NULL. */
struct dama_storage dama_storage_for(const struct dama_settings *settings);

/* Begins frame 0 at @now. The rings in @storage must be zeroed. */
void dama_start(struct dama_engine *engine,
		const struct dama_settings *settings,
		const struct dama_storage *storage, u64 now);

/*
 * Adopts reconciled @settings, of which the change named @given. Each ring in
 * @storage that is not NULL is filled from the engine's, and exchanged for it.
 * The current frame keeps its length and what it has sent.
 */
void dama_configure(struct dama_engine *engine,
		    const struct dama_settings *settings, u64 given,
		    struct dama_storage *storage);

/*
 * Moves the end of the current frame to a whole number of frames from
 * @boundary, which may lie before or after it. The frame lasts at least half a
 * frame, so that the link does not flood, and ends at the first boundary from
 * then that is later than @after.
 */
void dama_align(struct dama_engine *engine, s64 boundary, u64 after);

/* Time: frame.c and catch_up.c */

/* Ends the current frame, and begins the next: slots, sending and expiry. */
void dama_step(struct dama_engine *engine);

/* Does what @frames steps would, in work that does not grow with @frames. */
void dama_run(struct dama_engine *engine, u64 frames);

/*
 * Runs the frames that have begun by @now, of which there must be some. Returns
 * false if @most_steps were not enough: the engine is then behind, and may give
 * up packets but must not be offered any, or be read.
 */
bool dama_catch_up(struct dama_engine *engine, u64 now, u64 most_steps);

/* Makes the frame that contains @now the current one. */
static inline void dama_advance(struct dama_engine *engine, u64 now)
{
	if (unlikely(now >= engine->next_start))
		dama_catch_up(engine, now, U64_MAX);
}

/* The start of the first frame in which a waiting packet may leave or expire. */
u64 dama_next_service(const struct dama_engine *engine);

/* When the host must next advance and look for packets, or DAMA_NEVER. */
static inline u64 dama_next_event(const struct dama_engine *engine)
{
	u64 when = DAMA_NEVER;

	if (engine->express.head)
		return engine->frame_start;
	if (engine->waiting)
		when = engine->last_input == engine->tally.frame ?
		       engine->next_start : dama_next_service(engine);
	if (engine->air.head && dama_tag(engine->air.head)->when < when)
		return dama_tag(engine->air.head)->when;
	return when;
}

/* Packets: queue.c */

/*
 * Offers a packet of @bytes at the network layer, which pins @memory bytes.
 * Returns false if it is refused: it is then counted, and is still the host's.
 */
bool dama_offer(struct dama_engine *engine, struct dama_packet *packet,
		unsigned int band, u32 bytes, u32 memory);

/* Lets a neighbour packet pass the queues. If it may not, offer it instead. */
bool dama_bypass(struct dama_engine *engine, struct dama_packet *packet,
		 u32 memory, u64 now);

/* Drops every packet, waiting or in flight. Slots and windows are kept. */
void dama_flush(struct dama_engine *engine);

/* The next packet that leaves by @now, which may be DAMA_NEVER. */
static inline struct dama_packet *dama_take_sent(struct dama_engine *engine,
						 u64 now)
{
	struct dama_packet *packet = engine->air.head;

	if (unlikely(engine->express.head))
		packet = dama_fifo_pop(&engine->express);
	else if (packet && dama_tag(packet)->when <= now)
		dama_fifo_pop(&engine->air);
	else
		return NULL;
	engine->in_flight--;
	engine->memory -= dama_tag(packet)->memory;
	return packet;
}

static inline struct dama_packet *dama_take_dropped(struct dama_engine *engine)
{
	return dama_fifo_pop(&engine->dropped);
}

/* Orders: slots.c. See DAMA_CMD_GRANT and DAMA_CMD_RESERVE. */

void dama_grant(struct dama_engine *engine, u32 slots, u64 frame);
void dama_reserve(struct dama_engine *engine, u32 slots, u32 frames);

/* Random access: contend.c. See DAMA_CMD_CONTEND. */
struct dama_bid {
	u32 priority;			/* 1 to 4 */
	u32 bytes;
	u32 outcome;			/* TC_DAMA_CONTEND_* */
};

struct tc_dama_contender dama_contend(struct dama_engine *engine,
				      const struct dama_bid *bid);

/* What the rule asks for now, whatever is pending: +1, -1 or 0 slots. */
int dama_wish(const struct dama_engine *engine);

/* Statistics: report.c. Those of a band are in its queue. */

void dama_report(const struct dama_engine *engine,
		 struct tc_dama_xstats *xstats);

/* The current frame so far. */
void dama_report_frame(const struct dama_engine *engine,
		       struct tc_dama_frame *record);

/* The first finished frame from @frame on that the history holds, or NULL. */
const struct tc_dama_frame *dama_history(const struct dama_engine *engine,
					 u64 frame);

#endif /* DAMA_ENGINE_H */
