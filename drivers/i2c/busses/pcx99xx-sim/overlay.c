// SPDX-License-Identifier: GPL-2.0
/* Lets a test plug boards in and out, as device tree overlays. */

#include <linux/cleanup.h>
#include <linux/debugfs.h>
#include <linux/module.h>
#include <linux/notifier.h>
#include <linux/of.h>
#include <linux/slab.h>
#include <linux/string.h>

#include "sim.h"

#define OVERLAY_MAX_SIZE	SZ_1M

struct overlay {
	struct list_head node;
	int id;
};

static DEFINE_MUTEX(overlays_lock);
static LIST_HEAD(overlays);		/* the latest first */
static struct dentry *overlay_file;

static int remove_latest(void)
{
	struct overlay *overlay = list_first_entry_or_null(&overlays, struct overlay, node);
	int ret;

	if (!overlay)
		return -ENOENT;

	/* The id is cleared if the overlay is gone, which an error does not rule out. */
	ret = of_overlay_remove(&overlay->id);
	if (!overlay->id) {
		list_del(&overlay->node);
		kfree(overlay);
	}
	return ret;
}

static int apply(const void *blob, size_t size)
{
	struct overlay *overlay = kzalloc_obj(*overlay);
	int ret;

	if (!overlay)
		return -ENOMEM;

	list_add(&overlay->node, &overlays);
	ret = of_overlay_fdt_apply(blob, size, &overlay->id, NULL);
	if (ret)
		remove_latest();
	return ret;
}

static bool is_remove(const char *blob, size_t size)
{
	if (size && blob[size - 1] == '\n')
		size--;
	return size == strlen("remove") && !memcmp(blob, "remove", size);
}

static ssize_t pcxsim_overlay_write(struct file *file, const char __user *buf, size_t size,
				    loff_t *pos)
{
	char *blob;
	int ret;

	if (size > OVERLAY_MAX_SIZE)
		return -EFBIG;

	blob = vmemdup_user(buf, size);
	if (IS_ERR(blob))
		return PTR_ERR(blob);

	scoped_guard(mutex, &overlays_lock)
		ret = is_remove(blob, size) ? remove_latest() : apply(blob, size);
	kvfree(blob);
	return ret ? ret : (ssize_t)size;
}

static const struct file_operations pcxsim_overlay_fops = {
	.owner = THIS_MODULE,
	.write = pcxsim_overlay_write,
};

static int pcxsim_overlay_notify(struct notifier_block *block, unsigned long action, void *data)
{
	if (action == OF_RECONFIG_DETACH_NODE || action == OF_RECONFIG_REMOVE_PROPERTY)
		pcxsim_bus_release_detached();
	return NOTIFY_DONE;
}

/* It runs ahead of the I2C core's notifier, which unbinds the clients. */
static struct notifier_block pcxsim_overlay_notifier = {
	.notifier_call = pcxsim_overlay_notify,
	.priority = 1,
};

int pcxsim_overlay_init(void)
{
	int ret = of_reconfig_notifier_register(&pcxsim_overlay_notifier);

	if (ret)
		return ret;

	overlay_file = debugfs_create_file("overlay", 0200, pcxsim_root, NULL,
					   &pcxsim_overlay_fops);
	return 0;
}

void pcxsim_overlay_exit(void)
{
	struct overlay *overlay, *next;

	debugfs_remove(overlay_file);
	list_for_each_entry_safe(overlay, next, &overlays, node) {
		of_overlay_remove(&overlay->id);
		kfree(overlay);
	}
	of_reconfig_notifier_unregister(&pcxsim_overlay_notifier);
}
