/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A queue of packets. Any member can be removed in constant time. */
#ifndef DAMA_FIFO_H
#define DAMA_FIFO_H

#include <dama/port.h>

/* A zeroed struct is an empty queue. */
struct dama_fifo {
	struct dama_packet *head, *tail;
};

static inline void dama_fifo_push(struct dama_fifo *fifo,
				  struct dama_packet *packet)
{
	packet->next = NULL;
	packet->prev = fifo->tail;
	if (fifo->tail)
		fifo->tail->next = packet;
	else
		fifo->head = packet;
	fifo->tail = packet;
}

static inline void dama_fifo_remove(struct dama_fifo *fifo,
				    struct dama_packet *packet)
{
	if (packet->prev)
		packet->prev->next = packet->next;
	else
		fifo->head = packet->next;
	if (packet->next)
		packet->next->prev = packet->prev;
	else
		fifo->tail = packet->prev;
	packet->next = NULL;
	packet->prev = NULL;
}

static inline struct dama_packet *dama_fifo_pop(struct dama_fifo *fifo)
{
	struct dama_packet *packet = fifo->head;

	if (!packet)
		return NULL;
	fifo->head = packet->next;
	if (fifo->head)
		fifo->head->prev = NULL;
	else
		fifo->tail = NULL;
	packet->next = NULL;
	return packet;
}

#endif /* DAMA_FIFO_H */
