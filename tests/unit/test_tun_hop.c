// SPDX-License-Identifier: GPL-2.0-or-later
/* The orders that a terminal on TUN takes, and those that it refuses. */
#include <errno.h>

#include "live/tun_hop.h"
#include "unit/rig.h"
#include "util/clock.h"

static struct dama_tun_reply reply;
static struct dama_tun_hop hop;

static int obey(struct dama_tun_request request, bool privileged)
{
	request.protocol = DAMA_TUN_PROTOCOL;
	dama_tun_hop_serve(&hop, &request, privileged, &reply);
	return reply.result;
}

static struct dama_tun_request change_of(const struct dama_setting *setting, u64 value)
{
	struct dama_tun_request request = { .command = DAMA_TUN_SET_PATH };
	struct dama_config config;

	dama_config_default(&config);
	dama_field_set(&config, setting->field, value);
	request.values.terminal = config.terminal;
	request.path.channel = config.channel;
	if (!dama_setting_is_channel(setting)) {
		request.command = DAMA_TUN_CHANGE;
		request.given = BIT_ULL(setting->id);
	}
	return request;
}

static void orders_are_checked_as_the_module_checks_them(void **state)
{
	struct dama_tun_request grant = { .command = DAMA_TUN_GRANT, .slots = 2, .frame = 900 };
	struct dama_tun_request reserve = { .command = DAMA_TUN_RESERVE, .slots = 3, .duration = 900 };
	struct dama_tun_request change = change_of(dama_setting_find("controller"), 1);
	struct dama_settings settings;
	struct dama_error error;

	(void)state;
	dama_settings_default(&settings);
	assert_int_equal(dama_tun_hop_start(&hop, &settings, 1, dama_now(), &error), 0);
	assert_int_equal(obey(grant, true), -EINVAL);
	assert_int_equal(obey(change, false), -EPERM);
	assert_int_equal(obey(change, true), 0);

	assert_int_equal(obey(grant, false), -EPERM);
	assert_int_equal(obey(grant, true), 0);
	assert_int_equal(obey(reserve, true), 0);
	grant.frame = 2ULL * TC_DAMA_MAX_FRAMES;
	assert_int_equal(obey(grant, true), -ERANGE);
	reserve.slots = settings.max_slots + 1;
	assert_int_equal(obey(reserve, true), -ERANGE);

	assert_int_equal(obey((struct dama_tun_request){ .command = DAMA_TUN_GET }, false), 0);
	assert_int_equal(reply.status.link.pending_frame, 900);
	assert_int_equal(reply.status.link.pending_slots, 2);
	assert_int_equal(reply.status.link.reserved_slots, 3);
	dama_tun_hop_stop(&hop);
}

static void values_out_of_range_change_nothing(void **state)
{
	struct dama_tun_request change = { .command = DAMA_TUN_CHANGE };
	struct dama_tun_request path = { .command = DAMA_TUN_SET_PATH };
	const struct dama_setting *setting;
	struct dama_config config, after;
	struct dama_error error;

	(void)state;
	dama_config_default(&config);
	assert_int_equal(dama_tun_hop_start(&hop, &config.terminal, 1, dama_now(), &error), 0);
	dama_for_each_setting(setting) {
		if (!setting->least)
			continue;
		assert_int_equal(obey(change_of(setting, setting->least - 1), true), -ERANGE);
		assert_non_null(strstr(reply.error.text, setting->word));
	}
	change.values.terminal.dscp[0] = DAMA_BANDS + 1;
	assert_int_equal(obey(change, true), -ERANGE);
	after = (struct dama_config){ reply.config.terminal, config.channel };
	assert_false(dama_ids_any(dama_words_between(&config, &after).given));

	path.path.channel = config.channel;
	assert_int_equal(obey(path, true), 0);
	path.path.channel.loss = DAMA_CERTAIN + 1;
	assert_int_equal(obey(path, true), -ERANGE);
	assert_int_equal(hop.path_settings.channel.loss, 0);
	dama_tun_hop_stop(&hop);
}

/* A lasting link's process may be of that release, or its client. */
static void messages_have_the_first_releases_layout(void **state)
{
	(void)state;
	assert_int_equal(DAMA_TUN_PROTOCOL, 3);
	assert_int_equal(sizeof(struct dama_tun_request), 584);
	assert_int_equal(offsetof(struct dama_tun_request, path.channel.jitter), 584 - 32);
	assert_int_equal(offsetof(struct dama_tun_reply, status), 1016);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(messages_have_the_first_releases_layout),
		cmocka_unit_test(orders_are_checked_as_the_module_checks_them),
		cmocka_unit_test(values_out_of_range_change_nothing),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
