// SPDX-License-Identifier: GPL-2.0-or-later
#include <fcntl.h>
#include <signal.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/socket.h>
#include <sys/utsname.h>

#include "guest/initramfs.h"
#include "guest/qemu.h"
#include "os/process.h"

#define QEMU		"qemu-system-x86_64"
#define MOST_ARGUMENTS	64

/* Any fault stops the guest, and its log then says why. */
#define BOOT_STRICTLY	"console=ttyS0 loglevel=5 panic=-1 oops=panic softlockup_panic=1 reboot=t"

/* Start-up work that is slow to emulate, and that no guest needs. */
#define BOOT_QUICKLY	" mitigations=off no_timer_check tsc=reliable cryptomgr.notests audit=0" \
			" lsm=capability initcall_blacklist=btf_module_init,jent_mod_init," \
			"ftrace_check_for_weak_functions,trace_eval_init,bpf_tcp_ca_kfunc_init," \
			"bpf_dummy_struct_ops_init,crypto_kdf108_init,blake2s_mod_init," \
			"init_acpi_pm_clocksource,load_system_certificate_list"

/* Calibrating either clock is a busy wait, which takes seconds in virtual time. */
#define BOOT_VIRTUALLY	" tsc_early_khz=1000000 noapictimer"

/*
 * Hardening guards nothing in a user's own guest. With addresses that repeat,
 * QEMU need not translate a library anew for each process.
 */
#define BOOT_UNHARDENED	" rodata=off init_on_alloc=0 norandmaps"

/* Five-level paging and bytewise string copies are slow to emulate. */
#define QUICK_CPU	"max,la57=off,erms=off,fsrm=off"

struct arguments {
	char *argv[MOST_ARGUMENTS];
	int count;
};

/* Only the child calls this, so it may exit. */
__printf(3, 4) static void add(struct arguments *arguments, const char *option, const char *format, ...)
{
	va_list values;

	arguments->argv[arguments->count++] = (char *)option;
	va_start(values, format);
	if (vasprintf(&arguments->argv[arguments->count++], format, values) < 0)
		_exit(EXIT_FAILURE);
	va_end(values);
}

/* Returns @descriptor, which QEMU will now inherit. */
static int lend(int descriptor)
{
	fcntl(descriptor, F_SETFD, 0);
	return descriptor;
}

static void add_folder(struct arguments *arguments, const char *tag, const char *folder, bool writable)
{
	char path[2 * PATH_MAX], *end = path;

	for (; *folder; folder++) {
		*end++ = *folder;
		if (*folder == ',')
			*end++ = ',';
	}
	*end = '\0';
	add(arguments, "-fsdev", "local,id=%s,path=%s,security_model=none,multidevs=remap,readonly=%s",
	    tag, path, writable ? "off" : "on");
	add(arguments, "-device", "virtio-9p-pci,fsdev=%s,mount_tag=%s,ioeventfd=off", tag, tag);
}

/* Output goes to a file, which is never full: a guest that waited would lose virtual time. */
static void add_ports(struct arguments *arguments, const int *ports)
{
	int port;

	add(arguments, "-device", "virtio-serial-pci,max_ports=%d,ioeventfd=off", DAMA_PORT_OUTPUT + 1);
	for (port = DAMA_PORT_INPUT; port <= DAMA_PORT_OUTPUT; port++) {
		add(arguments, "-chardev", "%s%d,id=port%d",
		    port == DAMA_PORT_OUTPUT ? "file,path=/proc/self/fd/" : "socket,fd=",
		    lend(ports[port]), port);
		add(arguments, "-device", "virtserialport,nr=%d,chardev=port%d", port, port);
	}
}

__attribute__((__noreturn__))
static void exec_qemu(const struct dama_guest *guest, int initramfs, const int *ports)
{
	struct arguments arguments = { { QEMU, "-nodefaults", "-no-reboot" }, 3 };

	add(&arguments, "-display", "none");
	add(&arguments, "-nic", "none");
	add(&arguments, "-machine", "q35,sata=off,smbus=off,i8042=off");
	add(&arguments, "-cpu", "%s", guest->tests_kernel ? "max" : QUICK_CPU);
	add(&arguments, "-smp", "%u", guest->cpus);
	add(&arguments, "-m", "%u", guest->megabytes);
	add(&arguments, "-kernel", "/proc/self/fd/%d", lend(guest->kernel->image));
	add(&arguments, "-initrd", "/proc/self/fd/%d", lend(initramfs));
	add(&arguments, "-append", BOOT_STRICTLY BOOT_QUICKLY "%s%s",
	    guest->virtual_time ? BOOT_VIRTUALLY : "", guest->tests_kernel ? "" : BOOT_UNHARDENED);
	add(&arguments, "-serial", "stdio");
	if (guest->virtual_time) {
		add(&arguments, "-icount", "shift=0,sleep=off");
		add(&arguments, "-rtc", "clock=vm");
	} else if (guest->kvm) {
		add(&arguments, "-accel", "kvm");
		add(&arguments, "-accel", "tcg");
	}
	add_ports(&arguments, ports);
	add_folder(&arguments, "host", "/", false);
	if (guest->share)
		add_folder(&arguments, "share", guest->share, true);

	/* Signals from the keyboard are for the command, and would end QEMU. */
	setsid();
	dup2(guest->log, STDOUT_FILENO);
	dup2(guest->log, STDERR_FILENO);
	dup2(open("/dev/null", O_RDONLY | O_CLOEXEC), STDIN_FILENO);
	dama_process_exec(arguments.argv);
}

int dama_qemu_check(struct dama_error *error)
{
	char *folders = strdupa(getenv("PATH") ?: "/usr/bin"), *folder, path[PATH_MAX];
	struct utsname host;

	if (!uname(&host) && strcmp(host.machine, "x86_64") != 0)
		return dama_fail(error, "the guest runs this machine's programs, and needs x86-64");
	while ((folder = strsep(&folders, ":"))) {
		snprintf(path, sizeof(path), "%s/" QEMU, folder);
		if (!access(path, X_OK))
			return 0;
	}
	return dama_fail(error, "found no " QEMU "; install qemu-system-x86");
}

/* QEMU's ends of the ports go in @ports. */
static int open_ports(struct dama_guest *guest, int *ports, struct dama_error *error)
{
	int port, ends[2];

	for (port = DAMA_PORT_INPUT; port < DAMA_PORT_OUTPUT; port++) {
		if (socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends))
			return dama_fail(error, "cannot connect to the guest: %m");
		guest->ports[port] = ends[0];
		ports[port] = ends[1];
	}
	ports[port] = memfd_create("output", MFD_CLOEXEC);
	guest->ports[port] = ports[port];
	return ports[port] < 0 ? dama_fail(error, "cannot connect to the guest: %m") : 0;
}

int dama_qemu_start(struct dama_guest *guest, const struct dama_guest_setup *setup,
		    struct dama_error *error)
{
	int initramfs = dama_initramfs_make(setup, guest->argv, guest->environment, error);
	int ports[DAMA_PORT_OUTPUT + 1] = { -1, -1, -1, -1 };
	pid_t process = -1;

	if (initramfs >= 0 && !open_ports(guest, ports, error))
		process = dama_process_fork(SIGKILL, error);
	if (!process)
		exec_qemu(guest, initramfs, ports);
	close(initramfs);
	close(ports[DAMA_PORT_INPUT]);
	close(ports[DAMA_PORT_CONTROL]);
	guest->qemu = max(process, 0);
	return process < 0 ? -1 : 0;
}
