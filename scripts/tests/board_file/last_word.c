// SPDX-License-Identifier: GPL-2.0
/* Makes one transfer as a power-off handler would, where nothing may sleep. */

#include <linux/i2c.h>
#include <linux/kernel.h>
#include <linux/module.h>

static int bus, result;
module_param(bus, int, 0);
module_param(result, int, 0444);

static int __init last_word_init(void)
{
	struct i2c_adapter *adapter = i2c_get_adapter(bus);
	u8 byte = 0;
	struct i2c_msg message = { .addr = 0x20, .len = 1, .buf = &byte };

	if (!adapter)
		return -ENODEV;
	/* The guest has one CPU, so nothing else sees this state. */
	local_irq_disable();
	system_state = SYSTEM_POWER_OFF;
	result = i2c_transfer(adapter, &message, 1);
	system_state = SYSTEM_RUNNING;
	local_irq_enable();
	i2c_put_adapter(adapter);
	return 0;
}
module_init(last_word_init);

static void __exit last_word_exit(void)
{
}
module_exit(last_word_exit);

MODULE_DESCRIPTION("A test board that makes an atomic I2C transfer");
MODULE_LICENSE("GPL");
