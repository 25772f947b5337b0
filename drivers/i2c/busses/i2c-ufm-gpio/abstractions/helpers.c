// SPDX-License-Identifier: GPL-2.0
/* Macros, and functions whose types helpers.h cannot name. */

#include <linux/gpio/consumer.h>
#include <linux/gpio/driver.h>
#include <linux/sched.h>

#include "helpers.h"

struct gpio_desc *i2c_ufm_gpiod_get_high(struct device *dev, const char *name)
{
	return gpiod_get(dev, name, GPIOD_OUT_HIGH);
}

bool i2c_ufm_gpiod_same_device(struct gpio_desc *a, struct gpio_desc *b)
{
	return gpiod_to_gpio_device(a) == gpiod_to_gpio_device(b);
}

void i2c_ufm_cond_resched(void)
{
	cond_resched();
}
