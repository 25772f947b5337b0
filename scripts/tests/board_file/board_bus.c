// SPDX-License-Identifier: GPL-2.0
/* Describes an i2c-ufm-gpio bus with properties that its device owns. */

#include <linux/gpio/machine.h>
#include <linux/gpio/property.h>
#include <linux/module.h>
#include <linux/of.h>
#include <linux/platform_device.h>

static struct platform_device *bus;

static int __init board_bus_init(void)
{
	struct device_node *pins __free(device_node) = of_find_node_by_path("/pins");
	struct fwnode_handle *controller = of_fwnode_handle(pins);
	const struct property_entry properties[] = {
		PROPERTY_ENTRY_GPIO("sda-gpios", controller, 0, GPIO_ACTIVE_HIGH),
		PROPERTY_ENTRY_GPIO("scl-gpios", controller, 1, GPIO_ACTIVE_HIGH),
		{ }
	};
	const struct platform_device_info info = {
		.name = "i2c-ufm-gpio",
		.id = PLATFORM_DEVID_NONE,
		.properties = properties,
	};

	bus = platform_device_register_full(&info);
	return PTR_ERR_OR_ZERO(bus);
}
module_init(board_bus_init);

static void __exit board_bus_exit(void)
{
	platform_device_unregister(bus);
}
module_exit(board_bus_exit);

MODULE_DESCRIPTION("A test board whose bus has a software node");
MODULE_LICENSE("GPL");
