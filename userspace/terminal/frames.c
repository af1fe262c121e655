// SPDX-License-Identifier: GPL-2.0-or-later
#include "terminal/frames.h"

#define COLUMN(name, member) { name, DAMA_FIELD(struct tc_dama_frame, member) }

/* Programs read these by name and by place, so new ones go last. */
static const struct {
	const char *name;
	struct dama_field field;
} columns[] = {
	COLUMN("frame", frame),
	COLUMN("extra_slots", extra_slots),
	COLUMN("capacity", capacity),
	COLUMN("offered_all", offered_all),
	COLUMN("offered_high", offered_high),
	COLUMN("sent_bytes", sent_bytes),
	COLUMN("pending", pending),
	COLUMN("backlog_bytes", backlog_bytes),
	COLUMN("sent", sent),
	COLUMN("expired", expired),
	COLUMN("dropped", dropped),
	COLUMN("queued_1", queued[0]),
	COLUMN("queued_2", queued[1]),
	COLUMN("queued_3", queued[2]),
	COLUMN("queued_4", queued[3]),
	COLUMN("arrived_1", offered[0]),
	COLUMN("arrived_2", offered[1]),
	COLUMN("arrived_3", offered[2]),
	COLUMN("arrived_4", offered[3]),
	COLUMN("arrived_bytes_1", offered_bytes[0]),
	COLUMN("arrived_bytes_2", offered_bytes[1]),
	COLUMN("arrived_bytes_3", offered_bytes[2]),
	COLUMN("arrived_bytes_4", offered_bytes[3]),
};

const char *dama_frame_column(unsigned int column)
{
	return column < ARRAY_SIZE(columns) ? columns[column].name : NULL;
}

s64 dama_frame_get(const struct tc_dama_frame *frame, unsigned int column)
{
	struct dama_field field = columns[column].field;

	if (field.size == sizeof(__s16))
		return *(const __s16 *)((const char *)frame + field.offset);
	return (s64)dama_field_get(frame, field);
}

void dama_frame_set(struct tc_dama_frame *frame, unsigned int column, s64 value)
{
	struct dama_field field = columns[column].field;

	if (field.size == sizeof(__s16))
		*(__s16 *)((char *)frame + field.offset) = (__s16)value;
	else
		dama_field_set(frame, field, value);
}

u64 dama_frame_arrived_bytes(const struct tc_dama_frame *frame)
{
	unsigned int band;
	u64 bytes = 0;

	for (band = 0; band < DAMA_BANDS; band++)
		bytes += frame->offered_bytes[band];
	return bytes;
}

void dama_frame_print_csv_header(FILE *out)
{
	unsigned int column;

	for (column = 0; column < ARRAY_SIZE(columns); column++)
		fprintf(out, "%s%s", column ? "," : "", columns[column].name);
}

void dama_frame_print_csv(FILE *out, const struct tc_dama_frame *frame)
{
	unsigned int column;

	for (column = 0; column < ARRAY_SIZE(columns); column++)
		fprintf(out, column ? ",%lld" : "%lld", dama_frame_get(frame, column));
}

json_t *dama_frame_json(const struct tc_dama_frame *frame)
{
	json_t *object = json_object();
	unsigned int column;

	for (column = 0; column < ARRAY_SIZE(columns); column++)
		json_object_set_new(object, columns[column].name,
				    json_integer(dama_frame_get(frame, column)));
	return object;
}
