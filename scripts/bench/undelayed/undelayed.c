// SPDX-License-Identifier: GPL-2.0
/*
 * The yardstick for i2c-ufm-gpio: the same GPIO calls in the same order, with no
 * wait, no clock, no lock and no check. It is for the benchmark only.
 */

#include <linux/gpio/consumer.h>
#include <linux/i2c.h>
#include <linux/module.h>
#include <linux/platform_device.h>

static struct gpio_desc *sda, *scl;

static __always_inline bool send_bit(bool old, bool new)
{
	gpiod_set_value(scl, 0);
	if (new != old)
		gpiod_set_value(sda, new);
	gpiod_set_value(scl, 1);
	return new;
}

static void send_byte(bool level, u8 byte)
{
	unsigned int bits = byte << 1 | 1;

	for (int place = 8; place >= 0; place--)
		level = send_bit(level, bits >> place & 1);
}

static int undelayed_xfer(struct i2c_adapter *adapter, struct i2c_msg *msgs, int count)
{
	for (int i = 0; i < count; i++) {
		if (i)
			send_bit(true, true);
		gpiod_set_value(sda, 0);
		send_byte(false, i2c_8bit_addr_from_msg(&msgs[i]));
		for (int n = 0; n < msgs[i].len; n++)
			send_byte(true, msgs[i].buf[n]);
	}
	send_bit(true, false);
	gpiod_set_value(sda, 1);
	return count;
}

static u32 undelayed_functionality(struct i2c_adapter *adapter)
{
	return I2C_FUNC_I2C;
}

static const struct i2c_algorithm undelayed_algorithm = {
	.xfer = undelayed_xfer,
	.functionality = undelayed_functionality,
};

static int undelayed_probe(struct platform_device *pdev)
{
	struct device *dev = &pdev->dev;
	struct i2c_adapter *adapter;

	adapter = devm_kzalloc(dev, sizeof(*adapter), GFP_KERNEL);
	sda = devm_gpiod_get(dev, "sda", GPIOD_OUT_HIGH);
	scl = devm_gpiod_get(dev, "scl", GPIOD_OUT_HIGH);
	if (!adapter || IS_ERR(sda) || IS_ERR(scl))
		return -ENODEV;

	strscpy(adapter->name, "undelayed");
	adapter->owner = THIS_MODULE;
	adapter->algo = &undelayed_algorithm;
	adapter->dev.parent = dev;
	return devm_i2c_add_adapter(dev, adapter);
}

static const struct of_device_id undelayed_ids[] = {
	{ .compatible = "i2c-ufm-gpio" },
	{ }
};

static struct platform_driver undelayed_driver = {
	.driver = {
		.name = "undelayed",
		.of_match_table = undelayed_ids,
	},
	.probe = undelayed_probe,
};
module_platform_driver(undelayed_driver);

MODULE_DESCRIPTION("The GPIO calls of i2c-ufm-gpio, with no delay");
MODULE_LICENSE("GPL");
