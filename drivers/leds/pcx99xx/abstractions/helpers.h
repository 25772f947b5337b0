/* SPDX-License-Identifier: GPL-2.0 */
/* What helpers.c offers. bindgen reads this file alone, so it includes nothing. */

#ifndef PCX99XX_HELPERS_H
#define PCX99XX_HELPERS_H

struct attribute_group;
struct device;
struct fwnode_handle;
struct gpio_desc;
struct i2c_adapter;
struct i2c_client;
struct i2c_msg;
struct led_classdev;
struct led_init_data;
struct seq_file;
struct spinlock;

bool pcx99xx_led_has_multicolor(void);
struct led_classdev *pcx99xx_led_alloc(unsigned int colors,
				       void (*set)(struct led_classdev *, unsigned int));
void pcx99xx_led_free(struct led_classdev *cdev);
void pcx99xx_led_set_data(struct led_classdev *cdev, void *data);
void *pcx99xx_led_data(struct led_classdev *cdev);
void pcx99xx_led_set_color(struct led_classdev *cdev, unsigned int index, unsigned int color,
			   unsigned int intensity);
unsigned int pcx99xx_led_intensity(struct led_classdev *cdev, unsigned int index);
void pcx99xx_led_set_intensity(struct led_classdev *cdev, unsigned int index, unsigned int value);
void pcx99xx_led_set_brightness(struct led_classdev *cdev, unsigned int value);
unsigned int pcx99xx_led_blink_brightness(struct led_classdev *cdev);
void pcx99xx_led_set_delays(struct led_classdev *cdev, unsigned int on, unsigned int off);
bool pcx99xx_led_is_claimed(struct led_classdev *cdev);
int pcx99xx_led_name_length(struct device *parent, struct led_init_data *init);
int pcx99xx_led_register(struct device *parent, struct led_classdev *cdev,
			 struct led_init_data *init);
void pcx99xx_led_unregister(struct led_classdev *cdev);

struct gpio_desc *pcx99xx_gpio_get(struct device *dev, const char *name);
void pcx99xx_gpio_put(struct gpio_desc *desc);
bool pcx99xx_gpio_is_active_low(struct gpio_desc *desc);
int pcx99xx_gpio_drive(struct gpio_desc *desc, bool asserted);
int pcx99xx_gpio_identify(struct device *dev, const char *property, unsigned long id[3]);
bool pcx99xx_gpio_has_other_user(struct device *dev, const char *property, bool foreign);

bool pcx99xx_of_has_children(struct device *dev);
bool pcx99xx_of_property_name(struct fwnode_handle *fwnode, unsigned int index, char name[64]);
bool pcx99xx_is_admin(void);
unsigned long pcx99xx_lock_irqsave(struct spinlock *lock);
void pcx99xx_unlock_irqrestore(struct spinlock *lock, unsigned long flags);

unsigned int pcx99xx_i2c_functionality(struct i2c_adapter *adapter);
struct i2c_adapter *pcx99xx_i2c_root(struct i2c_adapter *adapter);
int pcx99xx_i2c_transfer(struct i2c_adapter *adapter, struct i2c_msg *msgs, int num, long long *ns);
bool pcx99xx_i2c_combines_freely(struct i2c_adapter *adapter);
bool pcx99xx_i2c_repeats_start(struct i2c_adapter *adapter);

struct i2c_client *pcx99xx_dummy_add(struct i2c_adapter *adapter, unsigned char address,
				     const struct attribute_group *files, void *data);
int pcx99xx_dummy_update(struct i2c_client *client, const struct attribute_group *files);
void pcx99xx_dummy_remove(struct i2c_client *client, const struct attribute_group *files);

int pcx99xx_debugfs_add(struct i2c_client *client, const char *name,
			int (*show)(struct seq_file *, void *), void *data);

#endif
