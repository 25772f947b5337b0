// SPDX-License-Identifier: GPL-2.0
/*
 * QEMU's BCM2835 I2C controller lacks the repeated START of the real one, so
 * i2c-bcm2835 fails a transfer of two writes with -EIO. Declare that limit on
 * each of its adapters, before any client is there to ask.
 */

#include <linux/i2c.h>
#include <linux/module.h>
#include <linux/notifier.h>

static const struct i2c_adapter_quirks one_message = {
	.max_num_msgs = 1,
};

static int one_message_notify(struct notifier_block *block, unsigned long action, void *dev)
{
	struct i2c_adapter *adapter = i2c_verify_adapter(dev);

	if (action == BUS_NOTIFY_ADD_DEVICE && adapter && strstarts(adapter->name, "bcm2835"))
		adapter->quirks = &one_message;
	return NOTIFY_DONE;
}

static struct notifier_block one_message_notifier = {
	.notifier_call = one_message_notify,
};

/* There is no exit, since the adapters keep pointing here. */
static int __init one_message_init(void)
{
	return bus_register_notifier(&i2c_bus_type, &one_message_notifier);
}
module_init(one_message_init);

MODULE_DESCRIPTION("One message a transfer on QEMU's BCM2835 I2C controller");
MODULE_LICENSE("GPL");
