// SPDX-License-Identifier: GPL-2.0
/* Device tree nodes, privilege, and spinlocks. */

#include <linux/capability.h>
#include <linux/device.h>
#include <linux/of.h>
#include <linux/spinlock.h>

bool pcx99xx_of_has_children(struct device *dev)
{
	return of_get_child_count(dev_of_node(dev));
}

bool pcx99xx_of_property_name(struct fwnode_handle *fwnode, unsigned int index, char name[64])
{
	struct device_node *node = to_of_node(fwnode);
	struct property *prop = node ? node->properties : NULL;

	while (prop && index--)
		prop = prop->next;
	if (prop)
		strscpy_pad(name, prop->name, 64);
	return prop;
}

bool pcx99xx_is_admin(void)
{
	return ns_capable_noaudit(&init_user_ns, CAP_SYS_ADMIN);
}

unsigned long pcx99xx_lock_irqsave(spinlock_t *lock)
{
	unsigned long flags;

	spin_lock_irqsave(lock, flags);
	return flags;
}

void pcx99xx_unlock_irqrestore(spinlock_t *lock, unsigned long flags)
{
	spin_unlock_irqrestore(lock, flags);
}
