// SPDX-License-Identifier: GPL-2.0-or-later
#include <stdlib.h>

#include "live/state_files.h"
#include "util/output_file.h"

#define VERSION 1

#define END_FORMAT "{s:s, s:b, s:s, s:s, s:i, s:s, s:s, s:I, s:I, s:i, s:i, s:i, s:b}"

static json_t *pack_end(const struct dama_end *end, const char *place)
{
	const struct dama_channel *channel = &end->path.channel;

	return json_pack(END_FORMAT, "namespace", place, "own", end->own, "wire", end->wire,
			 "device", end->place.device, "ifindex", end->place.ifindex,
			 "address", end->addresses[DAMA_IPV4].text,
			 "address6", end->addresses[DAMA_IPV6].text,
			 "path_delay_ns", (json_int_t)end->path.delay,
			 "jitter_ns", (json_int_t)channel->jitter, "loss", channel->loss,
			 "loss_burst", channel->loss_burst, "corrupt", channel->corrupt,
			 "reorder", channel->reorder);
}

int dama_record_write(const struct dama_record *record, const char *path,
		      struct dama_error *error)
{
	const struct dama_link *link = &record->link;
	json_t *object = json_pack("{s:i, s:s, s:i, s:o, s:o}", "version", VERSION,
				   "backend", link->backend->name, "mtu", link->mtu,
				   "near",
				   pack_end(&link->ends[DAMA_NEAR], record->places[DAMA_NEAR]),
				   "far",
				   pack_end(&link->ends[DAMA_FAR], record->places[DAMA_FAR]));
	struct dama_output output;

	if (!object)
		return dama_fail(error, "the names of namespaces and devices must be in UTF-8");
	if (dama_output_open(&output, path, NULL, error)) {
		json_decref(object);
		return -1;
	}
	dama_json_print(output.file, object);
	return dama_output_commit(&output, error);
}

#define COPY(array, text) snprintf(array, sizeof(array), "%s", text)

static int unpack_end(json_t *object, struct dama_record *record, enum dama_side side)
{
	struct dama_end *end = &record->link.ends[side];
	struct dama_channel *channel = &end->path.channel;
	const char *place, *wire, *device, *address, *address6;
	int own;

	if (json_unpack(json_object_get(object, dama_side_name(side)), END_FORMAT,
			"namespace", &place, "own", &own, "wire", &wire, "device", &device,
			"ifindex", &end->place.ifindex, "address", &address, "address6", &address6,
			"path_delay_ns", &end->path.delay, "jitter_ns", &channel->jitter,
			"loss", &channel->loss, "loss_burst", &channel->loss_burst,
			"corrupt", &channel->corrupt, "reorder", &channel->reorder))
		return -1;
	end->own = own;
	COPY(record->places[side], place);
	COPY(end->wire, wire);
	COPY(end->place.device, device);
	COPY(end->addresses[DAMA_IPV4].text, address);
	COPY(end->addresses[DAMA_IPV6].text, address6);
	return 0;
}

int dama_record_read(struct dama_record *record, const char *path, struct dama_error *error)
{
	json_t *object = json_load_file(path, 0, NULL);
	const char *backend = "";
	int version = 0;
	bool valid;

	json_unpack(object, "{s:i, s:s, s:i}", "version", &version, "backend", &backend,
		    "mtu", &record->link.mtu);
	record->link.backend = dama_backend_find(backend);
	valid = version == VERSION && record->link.backend &&
		!unpack_end(object, record, DAMA_NEAR) && !unpack_end(object, record, DAMA_FAR);
	json_decref(object);
	return valid ? 0 : dama_fail(error, "%s is missing, or not of version %d", path, VERSION);
}
