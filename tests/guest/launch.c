// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The guest of "damactl run --virtual-time", with the choices that scripts/vm has:
 *
 *	launch IMAGE MODULES virtual|kvm|tcg CPUS MEGABYTES SHARE LOG COMMAND...
 *
 * SHARE may be empty. The command runs as root. The exit status is the command's,
 * or 125 if the guest stopped first, which LOG then says.
 */
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>

#include "guest/guest.h"
#include "os/process.h"

enum { IMAGE = 1, MODULES, CLOCK, CPUS, MEGABYTES, SHARE, LOG, COMMAND };

#define GUEST_FAILED 125

int main(int argc, char **argv)
{
	struct dama_guest_kernel kernel;
	struct dama_guest guest;
	struct dama_error error;

	if (argc <= COMMAND)
		return GUEST_FAILED;
	guest = (struct dama_guest) {
		.kernel = &kernel,
		.argv = argv + COMMAND,
		.environment = (char *[]){ NULL },
		.share = *argv[SHARE] ? argv[SHARE] : NULL,
		.cpus = strtoul(argv[CPUS], NULL, 10),
		.megabytes = strtoul(argv[MEGABYTES], NULL, 10),
		.virtual_time = !strcmp(argv[CLOCK], "virtual"),
		.kvm = !strcmp(argv[CLOCK], "kvm"),
		.tests_kernel = true,
		.results = -1,
		.log = open(argv[LOG], O_WRONLY | O_APPEND | O_CLOEXEC),
	};
	if (dama_guest_kernel_open(&kernel, argv[IMAGE], argv[MODULES], &error) ||
	    dama_guests_run(&guest, 1, &error) < 0)
		dprintf(guest.log, "%s\n", error.text);
	if (guest.ended)
		return dama_process_status(guest.status);
	dprintf(guest.log, "the guest stopped before the command ended\n");
	return GUEST_FAILED;
}
