/* SPDX-License-Identifier: GPL-2.0 */
/* What helpers.c offers. helpers.rs declares the same functions for Rust. */

#ifndef PCX99XX_HELPERS_H
#define PCX99XX_HELPERS_H

#include <linux/types.h>

struct device;
struct gpio_desc;
struct i2c_adapter;
struct i2c_client;
struct led_classdev;
struct led_init_data;
struct seq_file;

bool pcx99xx_led_has_multicolor(void);
struct led_classdev *pcx99xx_led_alloc(unsigned int colors,
				       void (*set)(struct led_classdev *, unsigned int),
				       void *data);
void pcx99xx_led_free(struct led_classdev *cdev);
void *pcx99xx_led_data(struct led_classdev *cdev);
void pcx99xx_led_set_color(struct led_classdev *cdev, unsigned int index, unsigned int color);
unsigned int pcx99xx_led_intensity(struct led_classdev *cdev, unsigned int index);
void pcx99xx_led_set_intensity(struct led_classdev *cdev, unsigned int index, unsigned int value);
void pcx99xx_led_set_brightness(struct led_classdev *cdev, unsigned int value);
unsigned int pcx99xx_led_blink_brightness(struct led_classdev *cdev);
int pcx99xx_led_name_length(struct device *parent, struct led_init_data *init);
int pcx99xx_led_register(struct device *parent, struct led_classdev *cdev,
			 struct led_init_data *init);
void pcx99xx_led_unregister(struct led_classdev *cdev);

struct gpio_desc *pcx99xx_gpio_get(struct device *dev, const char *name, bool deassert);
void pcx99xx_gpio_put(struct gpio_desc *desc);
int pcx99xx_gpio_drive(struct gpio_desc *desc, bool asserted);
int pcx99xx_gpio_identify(struct device *dev, const char *property, u32 id[3]);
unsigned int pcx99xx_gpio_count_users(const char *property, const u32 id[3]);

bool pcx99xx_of_has_children(struct device *dev);

u32 pcx99xx_i2c_functionality(struct i2c_adapter *adapter);
struct i2c_adapter *pcx99xx_i2c_root(struct i2c_adapter *adapter);
bool pcx99xx_i2c_combines_freely(struct i2c_adapter *adapter);
bool pcx99xx_i2c_repeats_start(struct i2c_adapter *adapter);

int pcx99xx_debugfs_add(struct i2c_client *client, const char *name,
			int (*show)(struct seq_file *, void *), void *data);

void pcx99xx_module_lock(void);
void pcx99xx_module_unlock(void);

#endif
