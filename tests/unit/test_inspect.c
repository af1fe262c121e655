// SPDX-License-Identifier: GPL-2.0-or-later
/* Sizes and classes from headers, whole and cut short. */
#include <stdlib.h>

#include <dama/inspect.h>

#include "unit/rig.h"

static size_t put_ethernet(u8 *frame, int tags, u16 ethertype)
{
	size_t at = 12;

	memset(frame, 0, DAMA_INSPECT_BYTES);
	for (; tags; tags--, at += 4)
		memcpy(frame + at, tags > 1 ? (u8[]){ 0x88, 0xa8 } : (u8[]){ 0x81, 0 }, 2);
	frame[at] = ethertype >> 8;
	frame[at + 1] = ethertype & 0xff;
	return at + 2;
}

static void dscp_and_size_are_found_under_tags(void **state)
{
	u8 frame[DAMA_INSPECT_BYTES];
	struct dama_headers headers;
	size_t at;
	int tags;

	(void)state;
	for (tags = 0; tags <= 8; tags++) {
		at = put_ethernet(frame, tags, 0x0800);
		memcpy(frame + at, (u8[]){ 0x45, 46 << 2 | 3 }, 2);
		headers = dama_inspect_ethernet(frame, sizeof(frame), at + 224);
		assert_int_equal(headers.dscp, 46);
		assert_int_equal(headers.bytes, 224);

		at = put_ethernet(frame, tags, 0x86dd);
		memcpy(frame + at, (u8[]){ 0x62, 0xbf }, 2);
		assert_int_equal(dama_inspect_ethernet(frame, sizeof(frame), 500).dscp, 10);
		assert_int_equal(dama_inspect_ip(frame + at, 40, 500).dscp, 10);
	}
}

static void only_ethernet_padding_is_discounted(void **state)
{
	u8 frame[DAMA_INSPECT_BYTES];

	(void)state;
	memcpy(frame + put_ethernet(frame, 0, 0x0800), (u8[]){ 0x45, 0, 0, 40 }, 4);
	assert_int_equal(dama_inspect_ethernet(frame, 60, 60).bytes, 40);
	assert_int_equal(dama_inspect_ethernet(frame, 60, 1514).bytes, 1500);
}

static void neighbour_packets_are_known(void **state)
{
	u8 frame[DAMA_INSPECT_BYTES], *ip;

	(void)state;
	put_ethernet(frame, 1, 0x0806);
	assert_true(dama_inspect_ethernet(frame, 46, 46).neighbour);
	assert_false(dama_inspect_ethernet(frame, 46, 1500).neighbour);

	ip = frame + put_ethernet(frame, 0, 0x86dd);
	ip[6] = 58;
	ip[40] = 135;
	assert_true(dama_inspect_ethernet(frame, 86, 86).neighbour);
	ip[40] = 128;
	assert_false(dama_inspect_ethernet(frame, 86, 86).neighbour);
	ip[6] = 0;
	ip[40] = 58;
	ip[48] = 143;
	assert_true(dama_inspect_ethernet(frame, 86, 86).neighbour);
}

/* Each cut gets memory of its exact size, so that a sanitizer sees an overrun. */
static void runts_are_read_within_their_bytes(void **state)
{
	u8 frame[DAMA_INSPECT_BYTES];
	u32 length;

	(void)state;
	put_ethernet(frame, 2, 0x86dd);
	for (length = 1; length < sizeof(frame); length++) {
		u8 *cut = malloc(length);

		memcpy(cut, frame, length);
		assert_true(dama_inspect_ethernet(cut, length, length).bytes < length);
		assert_int_equal(dama_inspect_ip(cut, length, length).bytes, length);
		free(cut);
	}
}

static void the_default_map_is_as_documented(void **state)
{
	static const char priorities[] =
		"34333333" "43333333" "33333333" "23232323"
		"23232323" "23331313" "13333333" "13333333";
	struct dama_settings settings;
	int code;

	(void)state;
	dama_settings_default(&settings);
	for (code = 0; code < TC_DAMA_DSCP_CODES; code++)
		assert_int_equal(dama_dscp_band(&settings, code), priorities[code] - '1');
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(dscp_and_size_are_found_under_tags),
		cmocka_unit_test(only_ethernet_padding_is_discounted),
		cmocka_unit_test(neighbour_packets_are_known),
		cmocka_unit_test(runts_are_read_within_their_bytes),
		cmocka_unit_test(the_default_map_is_as_documented),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
