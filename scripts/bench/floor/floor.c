// SPDX-License-Identifier: GPL-2.0
/*
 * What the benchmark compares with: the least that an LED driver can do without
 * blocking its caller, and an I2C adapter that sends nothing.
 */

#include <linux/delay.h>
#include <linux/i2c.h>
#include <linux/leds.h>
#include <linux/module.h>
#include <linux/platform_device.h>
#include <linux/workqueue.h>

/* Of a PCA9956B. */
#define PWM0	0x0a
#define IREFALL	0x40

static struct i2c_client *chip;
static u8 level;

static void floor_send(struct work_struct *work)
{
	u8 bytes[] = { PWM0, READ_ONCE(level) };
	struct i2c_msg msg = { .addr = chip->addr, .len = sizeof(bytes), .buf = bytes };

	i2c_transfer(chip->adapter, &msg, 1);
}

static DECLARE_WORK(floor_work, floor_send);

static void floor_set(struct led_classdev *led, enum led_brightness brightness)
{
	WRITE_ONCE(level, brightness);
	queue_work(system_dfl_wq, &floor_work);
}

static struct led_classdev floor_led = { .name = "floor", .brightness_set = floor_set };

static int floor_probe(struct i2c_client *client)
{
	chip = client;
	return i2c_smbus_write_byte_data(client, IREFALL, 127) ?:
	       led_classdev_register(&client->dev, &floor_led);
}

static void floor_remove(struct i2c_client *client)
{
	led_classdev_unregister(&floor_led);
	cancel_work_sync(&floor_work);
}

static const struct of_device_id floor_ids[] = { { .compatible = "nxp,pca9956b" }, { } };

static struct i2c_driver floor_driver = {
	.driver = { .name = "floor", .of_match_table = floor_ids },
	.probe = floor_probe,
	.remove = floor_remove,
};

static int null_xfer(struct i2c_adapter *adapter, struct i2c_msg *msgs, int count)
{
	/* As a controller waits for its interrupt, and the simulator for its STOP. */
	if (device_property_present(adapter->dev.parent, "linux,sleeps"))
		usleep_range(100, 101);
	return count;
}

static u32 null_functionality(struct i2c_adapter *adapter)
{
	return I2C_FUNC_I2C;
}

static const struct i2c_algorithm null_algorithm = {
	.xfer = null_xfer,
	.functionality = null_functionality,
};

static int null_probe(struct platform_device *pdev)
{
	struct i2c_adapter *adapter = devm_kzalloc(&pdev->dev, sizeof(*adapter), GFP_KERNEL);

	if (!adapter)
		return -ENOMEM;

	adapter->algo = &null_algorithm;
	adapter->dev.parent = &pdev->dev;
	adapter->dev.of_node = pdev->dev.of_node;
	strscpy(adapter->name, "null");
	return devm_i2c_add_adapter(&pdev->dev, adapter);
}

static const struct of_device_id null_ids[] = { { .compatible = "linux,null-i2c" }, { } };

static struct platform_driver null_driver = {
	.driver = { .name = "null-i2c", .of_match_table = null_ids },
	.probe = null_probe,
};

static int __init floor_init(void)
{
	return platform_driver_register(&null_driver) ?: i2c_add_driver(&floor_driver);
}
module_init(floor_init);

MODULE_DESCRIPTION("Baselines for the leds-pcx99xx benchmark");
MODULE_LICENSE("GPL");
