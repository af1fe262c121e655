// SPDX-License-Identifier: GPL-2.0-or-later
#include <ctype.h>
#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <linux/magic.h>
#include <stdlib.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <sys/vfs.h>
#include <unistd.h>

#include "live/registry.h"
#include "os/netns.h"
#include "util/clock.h"

#define FOLDER		"/run/dama"
#define RECORD		"link.json"
#define PATH_PIN	"path"
#define LOAN		"loan"
#define LONGEST_NAME	48

struct path {
	char text[384];
};

static struct path file_of(const char *name, const char *file)
{
	struct path path;

	snprintf(path.text, sizeof(path.text), FOLDER "/%.64s/%.255s", name, file);
	return path;
}

/* The name by which "ip netns" knows an end that the link made. */
static struct path public_name(const char *name, enum dama_side side)
{
	struct path path;

	snprintf(path.text, sizeof(path.text), DAMA_NETNS_DIRECTORY "/%s-%s", name,
		 dama_side_name(side));
	return path;
}

int dama_lasting_check_name(const char *name, struct dama_error *error)
{
	size_t length = 0;

	while (isalnum((u8)name[length]) || (length && name[length] && strchr("-_.", name[length])))
		length++;
	if (!length || name[length] || length > LONGEST_NAME)
		return dama_fail(error, "a link's name is 1 to %d letters, digits, \"-\", \"_\" or \".\", and begins with a letter or digit; not \"%.60s\"",
				 LONGEST_NAME, name);
	return 0;
}

/* One command at a time picks names and subnets, or alters a record. Close it to unlock. */
static int lock(struct dama_error *error)
{
	int file = -1;

	if (!mkdir(FOLDER, 0755) || errno == EEXIST)
		file = open(FOLDER "/.lock", O_RDWR | O_CREAT | O_CLOEXEC, 0600);
	if (file < 0)
		return dama_fail(error, "cannot write in " FOLDER ": %m; lasting links need root, so run it with sudo, or use \"damactl run\"");
	TEMP_FAILURE_RETRY(flock(file, LOCK_EX));
	return file;
}

bool dama_lasting_exists(const char *name)
{
	return !access(file_of(name, "").text, F_OK) || errno != ENOENT;
}

static int check_exists(const char *name, struct dama_error *error)
{
	if (!dama_lasting_exists(name))
		return dama_fail(error, "no link \"%s\"; \"damactl link list\" lists them", name);
	return 0;
}

bool dama_is_namespace(const char *path)
{
	struct statfs system;

	return !statfs(path, &system) && system.f_type == NSFS_MAGIC;
}

static int open_pin(const char *name, const char *pin)
{
	struct path path = file_of(name, pin);

	return dama_is_namespace(path.text) ? open(path.text, O_RDONLY | O_CLOEXEC) : -1;
}

/* Even after a failure, the link has whichever namespaces there are. */
static int load(const char *name, struct dama_record *record, struct dama_error *error)
{
	struct dama_link *link = &record->link;
	enum dama_side side;

	dama_link_init(link);
	link->path_netns = open_pin(name, PATH_PIN);
	dama_for_each_side(side) {
		link->ends[side].netns = open_pin(name, dama_side_name(side));
		link->ends[side].seed = dama_now();
	}
	return dama_record_read(record, file_of(name, RECORD).text, error);
}

static int remove_folder(const char *name, struct dama_error *error)
{
	DIR *folder = opendir(file_of(name, "").text);
	struct dirent *entry;

	while (folder && (entry = readdir(folder)))
		if (entry->d_type != DT_DIR && strcmp(entry->d_name, RECORD) != 0)
			dama_netns_unpin(file_of(name, entry->d_name).text);
	if (folder)
		closedir(folder);
	unlink(file_of(name, RECORD).text);
	if (rmdir(file_of(name, "").text))
		return dama_fail(error, "cannot remove %s: %m", file_of(name, "").text);
	return 0;
}

static int dismantle(const char *name, struct dama_link *link, struct dama_error *error)
{
	enum dama_side side;

	dama_for_each_side(side) {
		const struct dama_end *end = &link->ends[side];
		struct path public = public_name(name, side);

		/* The user may since have given that name to another namespace. */
		if (end->netns >= 0 && (dama_netns_is(end->netns, public.text) ||
					!dama_is_namespace(public.text)) && end->own)
			dama_netns_unpin(public.text);
	}
	dama_link_destroy(link);
	return remove_folder(name, error);
}

static int pin(const char *name, const struct dama_link *link, struct dama_error *error)
{
	enum dama_side side;

	if (dama_netns_pin(link->path_netns, file_of(name, PATH_PIN).text, error))
		return -1;
	dama_for_each_side(side) {
		const struct dama_end *end = &link->ends[side];

		if (dama_netns_pin(end->netns, file_of(name, dama_side_name(side)).text, error))
			return -1;
		if (end->own && (dama_netns_prepare_names(error) ||
				 dama_netns_pin(end->netns, public_name(name, side).text, error)))
			return -1;
	}
	return 0;
}

static int claim(const char *name, const struct dama_link_plan *plan, struct dama_record *record,
		 struct dama_error *error)
{
	enum dama_side side;

	if (!access(file_of(name, "").text, F_OK))
		return dama_fail(error, "there is already a link \"%s\"; \"damactl link down %s\" removes it",
				 name, name);
	dama_for_each_side(side) {
		struct path public = public_name(name, side);
		const char *own = strrchr(public.text, '/') + 1;

		if (!plan->namespaces[side] && !access(public.text, F_OK))
			return dama_fail(error, "there is already a network namespace \"%s\"; name the link otherwise, or use that one with --%s %s",
					 own, dama_side_name(side), own);
		snprintf(record->places[side], sizeof(record->places[side]), "%.255s",
			 plan->namespaces[side] ?: own);
	}
	if (dama_link_prepare(&record->link, plan, error))
		return -1;
	if (mkdir(file_of(name, "").text, 0755))
		return dama_fail(error, "cannot create %s: %m", file_of(name, "").text);
	return 0;
}

int dama_lasting_up(const char *name, const struct dama_link_plan *plan,
		    struct dama_record *record, struct dama_error *error)
{
	struct path file = file_of(name, RECORD);
	struct dama_link *link = &record->link;
	int held = lock(error), result = -1;
	struct dama_error ignored;

	if (held < 0)
		return -1;
	dama_link_init(link);
	if (claim(name, plan, record, error))
		dama_link_close(link);
	else if (dama_record_write(record, file.text, error) || pin(name, link, error) ||
		 dama_link_build(link, plan, error) || dama_record_write(record, file.text, error))
		dismantle(name, link, &ignored);
	else
		result = 0;
	close(held);
	return result;
}

static int open_link(const char *name, struct dama_record *record, struct dama_error *error)
{
	struct dama_link *link = &record->link;
	struct dama_config config;
	enum dama_side side;

	if (load(name, record, error) || !link->ends[DAMA_FAR].place.ifindex)
		return dama_fail(error, "its set-up did not finish");
	if (dama_link_attach(link, error))
		return -1;
	dama_for_each_side(side)
		if (dama_link_config(link, side, &config, error))
			return -1;
	return 0;
}

static int open_locked(const char *name, struct dama_record *record, struct dama_error *error)
{
	struct dama_error cause;

	if (check_exists(name, error))
		return -1;
	if (!open_link(name, record, &cause))
		return 0;
	dama_link_close(&record->link);
	return dama_fail(error, "link \"%s\" is broken: %.400s; \"damactl link down %s\" clears it away",
			 name, cause.text, name);
}

int dama_lasting_open(const char *name, struct dama_record *record, struct dama_error *error)
{
	int held = check_exists(name, error) ?: lock(error), result;

	if (held < 0)
		return -1;
	result = open_locked(name, record, error);
	close(held);
	return result;
}

/* A play puts back the settings that it found, so nothing else may change them meanwhile. */
static int borrow_locked(const char *name, struct dama_record *record, struct dama_error *error)
{
	int file;

	if (open_locked(name, record, error))
		return -1;
	file = open(file_of(name, LOAN).text, O_RDWR | O_CREAT | O_CLOEXEC, 0600);
	if (file >= 0 && !flock(file, LOCK_EX | LOCK_NB))
		return file;
	if (file < 0) {
		dama_error_set(error, "cannot create %s: %m", file_of(name, LOAN).text);
	} else {
		dama_error_set(error, "a scenario is playing on link \"%s\"; wait for it, or stop it",
			       name);
		close(file);
	}
	dama_link_close(&record->link);
	return -1;
}

/* Others learn of the paths only from the record, which must stay true even if we are killed. */
static int record_paths(struct dama_link *link, struct dama_error *error)
{
	const struct dama_record *record = (struct dama_record *)link;
	int held = lock(error), result = 0;

	if (held < 0)
		return -1;
	/* The link may have been taken down, and its name given to another. */
	if (dama_netns_is(link->path_netns, file_of(record->name, PATH_PIN).text))
		result = dama_record_write(record, file_of(record->name, RECORD).text, error);
	close(held);
	return result;
}

int dama_lasting_borrow(const char *name, struct dama_record *record, struct dama_error *error)
{
	int held = check_exists(name, error) ?: lock(error), loan;

	if (held < 0)
		return -1;
	loan = borrow_locked(name, record, error);
	record->name = name;
	record->link.on_path_change = record_paths;
	close(held);
	return loan;
}

int dama_lasting_change(const char *name, const struct dama_words *words,
			struct dama_config *configs, struct dama_error *error)
{
	int held = check_exists(name, error) ?: lock(error), loan;
	struct dama_record record;
	bool failed = true;

	if (held < 0)
		return -1;
	loan = borrow_locked(name, &record, error);
	if (loan >= 0) {
		failed = dama_link_change(&record.link, words, error) ||
			 dama_record_write(&record, file_of(name, RECORD).text, error) ||
			 dama_link_config(&record.link, DAMA_NEAR, &configs[DAMA_NEAR], error) ||
			 dama_link_config(&record.link, DAMA_FAR, &configs[DAMA_FAR], error);
		dama_link_close(&record.link);
		close(loan);
	}
	close(held);
	return failed ? -1 : 0;
}

int dama_lasting_down(const char *name, struct dama_error *error)
{
	int held = check_exists(name, error) ?: lock(error), result;
	struct dama_record record;
	struct dama_error ignored;

	if (held < 0)
		return -1;
	/* Another command may have removed it while this one waited. */
	result = check_exists(name, error);
	if (!result) {
		load(name, &record, &ignored);
		result = dismantle(name, &record.link, error);
	}
	close(held);
	return result;
}

static int is_link(const struct dirent *entry)
{
	struct dama_error ignored;

	return !dama_lasting_check_name(entry->d_name, &ignored);
}

void dama_lasting_each(void (*visit)(const char *name, void *context), void *context)
{
	dama_each_name(FOLDER, visit, context);
}

void dama_each_name(const char *folder, void (*visit)(const char *name, void *context),
		    void *context)
{
	struct dirent **entries = NULL;
	int count = scandir(folder, &entries, is_link, alphasort), i;

	for (i = 0; i < count; i++) {
		visit(entries[i]->d_name, context);
		free(entries[i]);
	}
	free(entries);
}
