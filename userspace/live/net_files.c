// SPDX-License-Identifier: GPL-2.0-or-later
#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

#include "live/net_files.h"
#include "live/registry.h"
#include "util/memory.h"
#include "util/output_file.h"

#define SCENARIO	"net.ini"
#define LONGEST_NAME	40

struct dama_net_path dama_net_file(const char *name, const char *file)
{
	struct dama_net_path path;

	snprintf(path.text, sizeof(path.text), DAMA_NET_FOLDERS "/%.64s/%.255s", name, file);
	return path;
}

struct dama_net_path dama_net_link_name(const char *name, u32 terminal)
{
	struct dama_net_path link;

	snprintf(link.text, sizeof(link.text), "%.64s.%u", name, terminal + 1);
	return link;
}

int dama_net_check_name(const char *name, struct dama_error *error)
{
	if (dama_lasting_check_name(name, error) || strchr(name, '.') || strlen(name) > LONGEST_NAME)
		return dama_fail(error, "a net's name is 1 to %d letters, digits, \"-\" or \"_\", and begins with a letter or digit; not \"%.60s\"",
				 LONGEST_NAME, name);
	return 0;
}

int dama_net_check_exists(const char *name, struct dama_error *error)
{
	if (access(dama_net_file(name, "").text, F_OK) && errno == ENOENT)
		return dama_fail(error, "no net \"%s\"; \"damactl net list\" lists them", name);
	return 0;
}

static void print_keys(FILE *out, const struct dama_net_settings *settings)
{
	const struct dama_setting *key;

	dama_for_each_net_key(key) {
		u64 value = dama_field_get(settings, key->field);

		if (value != key->initial)
			fprintf(out, "%s = %s\n", key->word, dama_net_format(key, value).text);
	}
}

int dama_net_write_scenario(const char *name, const struct dama_net_plan *plan,
			    struct dama_error *error)
{
	struct dama_net_path path = dama_net_file(name, SCENARIO);
	const struct dama_scenario *scenario = &plan->scenario;
	const struct dama_group *group = scenario->groups;
	struct dama_output output;

	if (dama_output_open(&output, path.text, NULL, error))
		return -1;
	fprintf(output.file, "[scenario]\nversion = %d\nseed = %llu\n", DAMA_SCENARIO_VERSION,
		plan->roles->seed);
	for (; group < scenario->groups + scenario->group_count; group++)
		fprintf(output.file, "[terminal %s]\ncount = %u\nprecedence = %u\n", group->name,
			group->count, group->precedence ?: DAMA_LOWEST_PRECEDENCE);
	fputs("[net]\n", output.file);
	print_keys(output.file, &plan->host.settings);
	return dama_output_commit(&output, error);
}

int dama_net_write_state(const char *name, u32 terminals, struct dama_timing timing,
			 struct dama_error *error)
{
	struct dama_net_path path = dama_net_file(name, DAMA_NET_STATE);
	struct dama_net_counters *counters;
	struct dama_output output;

	if (dama_output_open(&output, path.text, NULL, error))
		return -1;
	counters = dama_zeroed(1, dama_counters_size(terminals));
	counters->version = DAMA_COUNTERS_VERSION;
	fwrite(&timing, sizeof(timing), 1, output.file);
	fwrite(counters, dama_counters_size(terminals), 1, output.file);
	free(counters);
	return dama_output_commit(&output, error);
}

static int load_scenario(struct dama_scenario *scenario, const char *name, struct dama_error *error)
{
	static struct dama_context context;

	return dama_scenario_init(scenario, &context, error) ?:
	       dama_scenario_load(scenario, dama_net_file(name, SCENARIO).text, error);
}

u32 dama_net_count_links(const char *name)
{
	struct dama_scenario scenario;
	struct dama_error ignored;
	u32 count = load_scenario(&scenario, name, &ignored) ? 0 : dama_scenario_terminals(&scenario);

	dama_scenario_free(&scenario);
	return count;
}

static int map_state(struct dama_net_folder *folder, struct dama_error *error)
{
	struct dama_net_config *host = &folder->plan.host;
	struct stat file;
	void *mapping;

	folder->size = sizeof(folder->timing) + dama_counters_size(host->count);
	if (fstat(folder->state, &file) || (size_t)file.st_size != folder->size)
		return dama_fail(error, "its state is damaged, or from another release");
	mapping = mmap(NULL, folder->size, PROT_READ | PROT_WRITE, MAP_SHARED, folder->state, 0);
	if (mapping == MAP_FAILED)
		return dama_fail(error, "cannot map its state: %m");
	folder->mapping = mapping;
	folder->timing = *(struct dama_timing *)mapping;
	host->counters = (void *)((struct dama_timing *)mapping + 1);
	if (host->counters->version != DAMA_COUNTERS_VERSION || !folder->timing.length)
		return dama_fail(error, "its state is damaged, or from another release");
	return 0;
}

static int read_folder(struct dama_net_folder *folder, struct dama_error *error)
{
	if (folder->state < 0)
		return dama_fail(error, "its set-up did not finish");
	if (load_scenario(&folder->scenario, folder->name, error))
		return -1;
	dama_net_plan_open(&folder->plan, &folder->scenario, folder->scenario.seed);
	return map_state(folder, error);
}

int dama_net_folder_open(struct dama_net_folder *folder, const char *name, struct dama_error *error)
{
	struct dama_error cause;

	*folder = (struct dama_net_folder) { .name = name, .state = -1 };
	if (dama_net_check_exists(name, error))
		return -1;
	folder->state = open(dama_net_file(name, DAMA_NET_STATE).text, O_RDWR | O_CLOEXEC);
	if (folder->state < 0 && errno != ENOENT)
		return dama_fail(error, "cannot open net \"%s\": %m; lasting nets need root, so run it with sudo",
				 name);
	if (read_folder(folder, &cause))
		return dama_fail(error, "net \"%s\" is broken: %.400s; \"damactl net down %s\" clears it away",
				 name, cause.text, name);
	return 0;
}

void dama_net_folder_close(struct dama_net_folder *folder)
{
	if (folder->mapping)
		munmap(folder->mapping, folder->size);
	if (folder->state >= 0)
		close(folder->state);
	dama_net_plan_close(&folder->plan);
	dama_scenario_free(&folder->scenario);
}

struct dama_terminal *dama_net_open_terminal(const char *name, u32 terminal,
					     struct dama_error *error)
{
	struct dama_terminal *device;
	struct dama_record record;

	if (dama_lasting_open(dama_net_link_name(name, terminal).text, &record, error))
		return NULL;
	device = record.link.ends[DAMA_NEAR].terminal;
	record.link.ends[DAMA_NEAR].terminal = NULL;
	dama_link_close(&record.link);
	return device;
}

static bool has_link(const struct dama_net_folder *folder, const char *link)
{
	u32 i;

	for (i = 0; i < folder->plan.host.count; i++)
		if (!strcmp(dama_net_link_name(folder->name, i).text, link))
			return true;
	return false;
}

static const char *parting_word(const struct dama_words *words, u64 frame)
{
	if (dama_words_has(words, TCA_DAMA_FRAME) && words->values.terminal.frame != frame)
		return "frame";
	if (dama_words_has(words, TCA_DAMA_CONTROLLER) && !words->values.terminal.controller)
		return "controller";
	if (dama_words_has(words, TCA_DAMA_BASE_TIME))
		return "base-time";
	return dama_words_has(words, TCA_DAMA_ALIGN) ? "align" : NULL;
}

int dama_net_check_change(const char *link, const struct dama_words *words, struct dama_error *error)
{
	const char *name = strndupa(link, strcspn(link, ".")), *word = NULL;
	struct dama_net_folder folder;
	struct dama_error ignored;

	if (!dama_net_folder_open(&folder, name, &ignored) && has_link(&folder, link))
		word = parting_word(words, folder.timing.length);
	dama_net_folder_close(&folder);
	if (word)
		return dama_fail(error, "%s shares its frames and controller with net \"%s\", so its \"%s\" cannot change",
				 link, name, word);
	return 0;
}

void dama_net_each(void (*visit)(const char *name, void *context), void *context)
{
	dama_each_name(DAMA_NET_FOLDERS, visit, context);
}
