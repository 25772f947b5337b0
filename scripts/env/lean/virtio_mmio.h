/* SPDX-License-Identifier: GPL-2.0 */
/*
 * QEMU offers queues of 1,024 entries, and the console driver gives each entry
 * a page, at boot and again after every suspend. The agent needs few.
 */

#include <linux/minmax.h>
#include <linux/virtio_ring.h>

#undef pr_fmt
#define vring_create_virtqueue(index, size, ...) \
	vring_create_virtqueue(index, umin(size, 32), __VA_ARGS__)
