// SPDX-License-Identifier: GPL-2.0
/* Describes a chip with a software node, as a board without a device tree would. */

#include <linux/gpio/machine.h>
#include <linux/gpio/property.h>
#include <linux/i2c.h>
#include <linux/module.h>
#include <linux/of.h>

static int bus;
module_param(bus, int, 0);

static struct i2c_client *client;
static struct fwnode_handle *node, *led;

static void remove_nodes(void)
{
	fwnode_remove_software_node(led);
	fwnode_remove_software_node(node);
}

static int __init board_file_init(void)
{
	struct device_node *pins __free(device_node) = of_find_node_by_path("/pins");
	struct fwnode_handle *controller = of_fwnode_handle(pins);
	const struct property_entry properties[] = {
		PROPERTY_ENTRY_GPIO("reset-gpios", controller, 0, GPIO_ACTIVE_LOW),
		{ }
	};
	const struct property_entry led_properties[] = { PROPERTY_ENTRY_U32("reg", 0), { } };
	struct i2c_board_info info = { I2C_BOARD_INFO("pcu9956a", 0x15) };
	struct i2c_adapter *adapter;

	node = fwnode_create_software_node(properties, NULL);
	if (IS_ERR(node))
		return PTR_ERR(node);
	info.swnode = to_software_node(node);
	led = fwnode_create_software_node(led_properties, node);

	adapter = i2c_get_adapter(bus);
	client = adapter && !IS_ERR(led) ? i2c_new_client_device(adapter, &info)
					 : ERR_PTR(-ENODEV);
	i2c_put_adapter(adapter);
	if (IS_ERR(client))
		remove_nodes();
	return PTR_ERR_OR_ZERO(client);
}
module_init(board_file_init);

static void __exit board_file_exit(void)
{
	i2c_unregister_device(client);
	remove_nodes();
}
module_exit(board_file_exit);

MODULE_DESCRIPTION("A test board with a software node");
MODULE_LICENSE("GPL");
