// SPDX-License-Identifier: GPL-2.0
/*
 * What Rust cannot reach through the kernel's bindings: inline functions,
 * macros, headers that bindgen was not given, and a callback whose argument is
 * a C enum, which kCFI tells apart from any Rust integer.
 */

#include <linux/debugfs.h>
#include <linux/gpio/consumer.h>
#include <linux/i2c.h>
#include <linux/led-class-multicolor.h>
#include <linux/mutex.h>
#include <linux/of.h>
#include <linux/seq_file.h>
#include <linux/slab.h>
#include <uapi/linux/uleds.h>

#include "helpers.h"

/* A plain LED is one with no colours, and uses only mc.led_cdev. */
struct rust_led {
	struct led_classdev_mc mc;
	void (*set)(struct led_classdev *cdev, unsigned int brightness);
	void *data;
	struct mc_subled colors[];
};

static struct rust_led *to_rust_led(struct led_classdev *cdev)
{
	return container_of(cdev, struct rust_led, mc.led_cdev);
}

static void rust_led_brightness_set(struct led_classdev *cdev, enum led_brightness brightness)
{
	to_rust_led(cdev)->set(cdev, brightness);
}

bool pcx99xx_led_has_multicolor(void)
{
	return IS_REACHABLE(CONFIG_LEDS_CLASS_MULTICOLOR);
}

struct led_classdev *pcx99xx_led_alloc(unsigned int colors,
				       void (*set)(struct led_classdev *, unsigned int),
				       void *data)
{
	struct rust_led *led = kzalloc_flex(*led, colors, colors);

	if (!led)
		return NULL;

	led->mc.num_colors = colors;
	led->mc.subled_info = led->colors;
	led->mc.led_cdev.brightness_set = rust_led_brightness_set;
	led->set = set;
	led->data = data;
	return &led->mc.led_cdev;
}

void pcx99xx_led_free(struct led_classdev *cdev)
{
	kfree(to_rust_led(cdev));
}

void *pcx99xx_led_data(struct led_classdev *cdev)
{
	return to_rust_led(cdev)->data;
}

void pcx99xx_led_set_color(struct led_classdev *cdev, unsigned int index, unsigned int color)
{
	struct rust_led *led = to_rust_led(cdev);

	if (index < led->mc.num_colors)
		led->colors[index].color_index = color;
}

/* The LED core changes the fields below with no lock that a callback could take. */

unsigned int pcx99xx_led_intensity(struct led_classdev *cdev, unsigned int index)
{
	struct rust_led *led = to_rust_led(cdev);

	return index < led->mc.num_colors ? READ_ONCE(led->colors[index].intensity) : 0;
}

void pcx99xx_led_set_intensity(struct led_classdev *cdev, unsigned int index, unsigned int value)
{
	struct rust_led *led = to_rust_led(cdev);

	if (index < led->mc.num_colors)
		WRITE_ONCE(led->colors[index].intensity, value);
}

void pcx99xx_led_set_brightness(struct led_classdev *cdev, unsigned int value)
{
	WRITE_ONCE(cdev->brightness, value);
}

unsigned int pcx99xx_led_blink_brightness(struct led_classdev *cdev)
{
	unsigned int lit = READ_ONCE(cdev->brightness);
	unsigned int level = lit ?: READ_ONCE(cdev->blink_brightness) ?: cdev->max_brightness;

	/* A software blink keeps a new level aside until it next lights the LED. */
	if (test_and_clear_bit(LED_BLINK_BRIGHTNESS_CHANGE, &cdev->work_flags) &&
	    READ_ONCE(cdev->blink_delay_on))
		level = READ_ONCE(cdev->new_blink_brightness);
	level = min(level, cdev->max_brightness);

	WRITE_ONCE(cdev->blink_brightness, level);
	if (lit)
		WRITE_ONCE(cdev->brightness, level);
	return level;
}

int pcx99xx_led_name_length(struct device *parent, struct led_init_data *init)
{
	char name[LED_MAX_NAME_SIZE];

	return led_compose_name(parent, init, name) ?: strlen(name);
}

int pcx99xx_led_register(struct device *parent, struct led_classdev *cdev,
			 struct led_init_data *init)
{
	struct rust_led *led = to_rust_led(cdev);

	if (!led->mc.num_colors)
		return led_classdev_register_ext(parent, cdev, init);
	if (!IS_REACHABLE(CONFIG_LEDS_CLASS_MULTICOLOR))
		return -EOPNOTSUPP;
	return led_classdev_multicolor_register_ext(parent, &led->mc, init);
}

void pcx99xx_led_unregister(struct led_classdev *cdev)
{
	/*
	 * The core removes the trigger first. After that, a write or the arrival
	 * of the default trigger's module could still start another, whose timer
	 * would outlive the LED.
	 */
	scoped_guard(mutex, &cdev->led_access)
		led_sysfs_disable(cdev);
#ifdef CONFIG_LEDS_TRIGGERS
	scoped_guard(rwsem_write, &cdev->trigger_lock)
		cdev->default_trigger = "none";
#endif

	if (IS_REACHABLE(CONFIG_LEDS_CLASS_MULTICOLOR) && to_rust_led(cdev)->mc.num_colors)
		led_classdev_multicolor_unregister(&to_rust_led(cdev)->mc);
	else
		led_classdev_unregister(cdev);
}

struct gpio_desc *pcx99xx_gpio_get(struct device *dev, const char *name, bool deassert)
{
	return gpiod_get(dev, name, deassert ? GPIOD_OUT_LOW : GPIOD_ASIS);
}

void pcx99xx_gpio_put(struct gpio_desc *desc)
{
	gpiod_put(desc);
}

int pcx99xx_gpio_drive(struct gpio_desc *desc, bool asserted)
{
	might_sleep();
	return gpiod_direction_output(desc, asserted);
}

/* A line is its controller and its specifier, less the last cell, which holds flags. */
static int gpio_identify(struct device_node *node, const char *property, u32 id[3])
{
	struct of_phandle_args spec;
	int err;

	err = of_parse_phandle_with_args(node, property, "#gpio-cells", 0, &spec);
	if (err)
		return err;

	id[0] = spec.np->phandle;
	id[1] = spec.args_count > 0 ? spec.args[0] : 0;
	id[2] = spec.args_count > 2 ? spec.args[1] : 0;
	of_node_put(spec.np);
	return 0;
}

int pcx99xx_gpio_identify(struct device *dev, const char *property, u32 id[3])
{
	return gpio_identify(dev_of_node(dev), property, id);
}

unsigned int pcx99xx_gpio_count_users(const char *property, const u32 id[3])
{
	struct device_node *node;
	unsigned int users = 0;
	u32 other[3];

	for_each_node_with_property(node, property) {
		/* Overlay bookkeeping repeats property names, with other contents. */
		if (of_property_count_u32_elems(node, property) < 2)
			continue;
		if (!gpio_identify(node, property, other) && !memcmp(id, other, sizeof(other)))
			users++;
	}
	return users;
}

bool pcx99xx_of_has_children(struct device *dev)
{
	return of_get_child_count(dev_of_node(dev));
}

u32 pcx99xx_i2c_functionality(struct i2c_adapter *adapter)
{
	return i2c_get_functionality(adapter);
}

struct i2c_adapter *pcx99xx_i2c_root(struct i2c_adapter *adapter)
{
	struct i2c_adapter *parent;

	while ((parent = i2c_parent_is_i2c_adapter(adapter)))
		adapter = parent;
	return adapter;
}

bool pcx99xx_i2c_combines_freely(struct i2c_adapter *adapter)
{
	return !i2c_check_quirks(adapter, I2C_AQ_COMB);
}

bool pcx99xx_i2c_repeats_start(struct i2c_adapter *adapter)
{
	return !i2c_check_quirks(adapter, I2C_AQ_NO_REP_START);
}

struct rust_seq {
	int (*show)(struct seq_file *file, void *data);
	void *data;
};

static int rust_seq_show(struct seq_file *file, void *unused)
{
	const struct rust_seq *seq = file->private;

	return seq->show(file, seq->data);
}
DEFINE_SHOW_ATTRIBUTE(rust_seq);

int pcx99xx_debugfs_add(struct i2c_client *client, const char *name,
			int (*show)(struct seq_file *, void *), void *data)
{
	struct rust_seq *seq = devm_kzalloc(&client->dev, sizeof(*seq), GFP_KERNEL);

	if (!seq)
		return -ENOMEM;

	seq->show = show;
	seq->data = data;
	debugfs_create_file(name, 0444, client->debugfs, seq, &rust_seq_fops);
	return 0;
}

static DEFINE_MUTEX(pcx99xx_module_mutex);

void pcx99xx_module_lock(void)
{
	mutex_lock(&pcx99xx_module_mutex);
}

void pcx99xx_module_unlock(void)
{
	mutex_unlock(&pcx99xx_module_mutex);
}
