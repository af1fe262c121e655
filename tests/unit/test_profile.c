// SPDX-License-Identifier: GPL-2.0-or-later
/* How the word "profile" combines with the others. */
#include "settings/profile.h"
#include "unit/rig.h"

#define EF 46

static struct dama_words words_of(const char *line, enum dama_scope scope)
{
	struct dama_words words = {};
	struct dama_error error;

	if (dama_words_parse_line(&rig_context, &words, scope, line, &error))
		fail_msg("%s: %s", line, error.text);
	return words;
}

static struct dama_config after(struct dama_words first, struct dama_words second)
{
	struct dama_config config;
	struct dama_error error;

	dama_config_default(&config);
	assert_int_equal(dama_words_apply(&first, &config, &error), 0);
	assert_int_equal(dama_words_apply(&second, &config, &error), 0);
	return config;
}

static struct dama_words link_words(const char *line)
{
	return words_of(line, DAMA_SCOPE_LINK);
}

static struct dama_config config_of(struct dama_words words)
{
	return after(words, link_words(""));
}

static void assert_same(struct dama_config one, struct dama_config other)
{
	assert_false(dama_ids_any(dama_words_between(&one, &other).given));
}

static void named_words_win_wherever_they_stand(void **state)
{
	struct dama_config first = config_of(link_words("x1 0.5 dscp ef:4 profile geo-vsat"));
	struct dama_words merged = link_words("x1 0.5 profile hf-2400 dscp ef:4");
	struct dama_words later = link_words("profile geo-vsat");

	(void)state;
	assert_int_equal(first.terminal.x1, 500);
	assert_int_equal(first.terminal.dscp[EF], 4);
	assert_int_equal(first.terminal.frame, 25 * NSEC_PER_MSEC);
	assert_same(first, config_of(link_words("profile geo-vsat x1 0.5 dscp ef:4")));
	dama_words_merge(&merged, &later);
	assert_same(first, config_of(merged));
}

static void a_change_of_profile_keeps_only_the_state(void **state)
{
	(void)state;
	assert_same(after(link_words("profile hf-2400 overhead 9 dscp ef:4 outage on"),
			  link_words("profile uhf-dama")),
		    config_of(link_words("delay 250ms outage on")));
}

static void a_profile_sets_the_slots_only_if_it_names_them(void **state)
{
	struct dama_words call = link_words("profile hf-ale"), back = dama_words_reversed(&call);
	struct dama_words later = link_words("profile geo-vsat");

	(void)state;
	assert_int_equal(after(link_words("slots 2"), later).terminal.slots, 2);
	assert_int_equal(config_of(link_words("slots 2 profile geo-vsat")).terminal.slots, 2);
	assert_false(dama_words_has(&call, TCA_DAMA_SLOTS));
	assert_int_equal(config_of(back).terminal.slots, 1);
	dama_words_merge(&back, &later);
	assert_same(config_of(back), config_of(later));
}

static void a_qdisc_gets_no_radio_path(void **state)
{
	struct dama_ids given = words_of("profile hf-2400", DAMA_SCOPE_TERMINAL).given;

	(void)state;
	assert_int_equal(config_of(link_words("profile hf-2400")).channel.loss_burst, 3000);
	assert_false(dama_ids_any(dama_ids_minus(given, DAMA_TERMINAL_SETTINGS)));
}

static void the_way_back_may_differ(void **state)
{
	struct dama_words words = link_words("profile hf-ale dscp ef:4");
	struct dama_words named = link_words("rule call profile hf-ale");

	(void)state;
	assert_same(config_of(dama_words_reversed(&words)),
		    config_of(link_words("profile hf-ale dscp ef:4 rule fixed slots 1")));
	assert_int_equal(config_of(dama_words_reversed(&named)).terminal.rule, TC_DAMA_RULE_CALL);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(named_words_win_wherever_they_stand),
		cmocka_unit_test(a_change_of_profile_keeps_only_the_state),
		cmocka_unit_test(a_profile_sets_the_slots_only_if_it_names_them),
		cmocka_unit_test(a_qdisc_gets_no_radio_path),
		cmocka_unit_test(the_way_back_may_differ),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
