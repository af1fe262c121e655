// SPDX-License-Identifier: GPL-2.0-or-later
#include <fcntl.h>
#include <sys/file.h>
#include <unistd.h>

#include "live/lasting_link.h"
#include "os/netns.h"
#include "util/clock.h"

#define PATH_PIN	"path"
#define LOCK_FILE		"loan"

int dama_lasting_check_name(const char *name, struct dama_error *error)
{
	if (!dama_is_valid_name(name, DAMA_LONGEST_NAME))
		return dama_fail(error, "a link's name is 1 to %d letters, digits, \"-\", \"_\" or \".\", and begins with a letter or digit; not \"%.60s\"",
				 DAMA_LONGEST_NAME, name);
	return 0;
}

/* Opens whichever of the link's namespaces exist, even if the record cannot be read. */
static int load(const char *name, struct dama_record *record, struct dama_error *error)
{
	struct dama_link *link = &record->link;
	enum dama_side side;

	dama_link_init(link);
	link->path_netns = dama_registry_open_pin(&dama_links, name, PATH_PIN);
	dama_for_each_side(side) {
		link->ends[side].netns = dama_registry_open_pin(&dama_links, name, dama_side_name(side));
		link->ends[side].seed = dama_now();
	}
	return dama_record_read(record, name, error);
}

static int tear_down(const char *name, struct dama_link *link, struct dama_error *error)
{
	enum dama_side side;

	dama_for_each_side(side)
		if (link->ends[side].own)
			dama_registry_unpublish(name, dama_side_name(side), link->ends[side].netns);
	dama_link_destroy(link);
	return dama_registry_remove(&dama_links, name, error);
}

static int pin(const char *name, const struct dama_link *link, struct dama_error *error)
{
	enum dama_side side;

	if (dama_registry_pin(&dama_links, name, PATH_PIN, link->path_netns, false, error))
		return -1;
	dama_for_each_side(side)
		if (dama_registry_pin(&dama_links, name, dama_side_name(side), link->ends[side].netns,
				      link->ends[side].own, error))
			return -1;
	return 0;
}

static int claim(const char *name, const struct dama_link_plan *plan, struct dama_record *record,
		 struct dama_error *error)
{
	enum dama_side side;

	if (dama_registry_check_free(&dama_links, name, error))
		return -1;
	dama_for_each_side(side) {
		struct dama_path public = dama_public_netns(name, dama_side_name(side));
		const char *own = strrchr(public.text, '/') + 1;

		if (!plan->namespaces[side] && !access(public.text, F_OK))
			return dama_fail(error, "there is already a network namespace \"%s\"; name the link otherwise, or use that one with --%s %s",
					 own, dama_side_name(side), own);
		snprintf(record->places[side], sizeof(record->places[side]), "%.255s",
			 plan->namespaces[side] ?: own);
	}
	return dama_link_prepare(&record->link, plan, error) ?:
	       dama_registry_create(&dama_links, name, error);
}

int dama_lasting_up(const char *name, const struct dama_link_plan *plan,
		    struct dama_record *record, struct dama_error *error)
{
	int held = dama_registry_lock(&dama_links, NULL, error), result = -1;
	struct dama_link *link = &record->link;
	struct dama_error ignored;

	if (held < 0)
		return -1;
	dama_link_init(link);
	if (claim(name, plan, record, error))
		dama_link_close(link);
	else if (dama_record_write(record, name, error) || pin(name, link, error) ||
		 dama_link_build(link, plan, error) || dama_record_write(record, name, error))
		tear_down(name, link, &ignored);
	else
		result = 0;
	close(held);
	return result;
}

static int open_locked(const char *name, struct dama_record *record, struct dama_error *error)
{
	struct dama_link *link = &record->link;
	struct dama_config configs[DAMA_SIDES];

	if (load(name, record, error) || !link->ends[DAMA_FAR].place.ifindex)
		dama_error_set(error, "its set-up did not finish");
	else if (!dama_link_attach(link, error) && !dama_link_configs(link, configs, error))
		return 0;
	dama_link_close(link);
	return dama_registry_broken(&dama_links, name, error);
}

int dama_lasting_open(const char *name, struct dama_record *record, struct dama_error *error)
{
	int held = dama_registry_lock(&dama_links, name, error), result;

	if (held < 0)
		return -1;
	result = open_locked(name, record, error);
	close(held);
	return result;
}

/* A scenario restores the settings when it ends, so nothing else may change them meanwhile. */
static int borrow_locked(const char *name, struct dama_record *record, struct dama_error *error)
{
	struct dama_path path = dama_registry_path(&dama_links, name, LOCK_FILE);
	int file;

	if (open_locked(name, record, error))
		return -1;
	file = open(path.text, O_RDWR | O_CREAT | O_CLOEXEC, 0600);
	if (file >= 0 && !flock(file, LOCK_EX | LOCK_NB))
		return file;
	if (file < 0) {
		dama_error_set(error, "cannot create %s: %m", path.text);
	} else {
		dama_error_set(error, "a scenario is playing on link \"%s\"; wait for it, or stop it",
			       name);
		close(file);
	}
	dama_link_close(&record->link);
	return -1;
}

/* Other commands read the path settings from the record, so keep it up to date. */
static int record_paths(struct dama_link *link, struct dama_error *error)
{
	const struct dama_record *record = (struct dama_record *)link;
	struct dama_path pinned = dama_registry_path(&dama_links, record->name, PATH_PIN);
	int held = dama_registry_lock(&dama_links, NULL, error), result = 0;

	if (held < 0)
		return -1;
	/* The link may have been taken down, and its name given to another. */
	if (dama_netns_is(link->path_netns, pinned.text))
		result = dama_record_write(record, record->name, error);
	close(held);
	return result;
}

int dama_lasting_borrow(const char *name, struct dama_record *record, struct dama_error *error)
{
	int held = dama_registry_lock(&dama_links, name, error), lock;

	if (held < 0)
		return -1;
	lock = borrow_locked(name, record, error);
	record->name = name;
	record->link.on_path_change = record_paths;
	close(held);
	return lock;
}

int dama_lasting_change(const char *name, const struct dama_words *words,
			struct dama_config *configs, struct dama_error *error)
{
	int held = dama_registry_lock(&dama_links, name, error), lock, result = -1;
	struct dama_record record;

	if (held < 0)
		return -1;
	lock = borrow_locked(name, &record, error);
	if (lock >= 0) {
		result = dama_link_change(&record.link, words, error) ?:
			 dama_record_write(&record, name, error) ?:
			 dama_link_configs(&record.link, configs, error);
		dama_link_close(&record.link);
		close(lock);
	}
	close(held);
	return result;
}

int dama_lasting_down(const char *name, struct dama_error *error)
{
	int held = dama_registry_lock(&dama_links, name, error), result;
	struct dama_record record;
	struct dama_error ignored;

	if (held < 0)
		return -1;
	load(name, &record, &ignored);
	result = tear_down(name, &record.link, error);
	close(held);
	return result;
}
