// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * A 9p transport for test guests in virtual time: virtio, but busy-waiting.
 *
 * QEMU moves the clock to the next timer whenever the CPU is idle. A guest
 * that sleeps until the host has read a file would therefore lose seconds,
 * and more on a loaded host, each time it starts a program.
 */
#include <linux/module.h>
#include <net/9p/9p.h>
#include <net/9p/client.h>
#include <net/9p/transport.h>

static struct p9_trans_module *virtio;
static struct p9_trans_module steady;

static int steady_request(struct p9_client *client, struct p9_req_t *req)
{
	int err = virtio->request(client, req);

	while (!err && READ_ONCE(req->status) < REQ_STATUS_RCVD)
		cpu_relax();
	return err;
}

static int __init steady_init(void)
{
	virtio = v9fs_get_trans_by_name("virtio");
	if (!virtio)
		return -ENODEV;

	steady = *virtio;
	steady.name = "steady";
	steady.owner = THIS_MODULE;
	steady.request = steady_request;
	/* Zero-copy requests sleep inside the transport. */
	steady.zc_request = NULL;
	v9fs_register_trans(&steady);
	return 0;
}
module_init(steady_init);

MODULE_DESCRIPTION("9p over virtio without idling the CPU");
MODULE_LICENSE("GPL");
