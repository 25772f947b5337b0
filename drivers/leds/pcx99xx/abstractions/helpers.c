// SPDX-License-Identifier: GPL-2.0
/*
 * What Rust cannot reach through the kernel's bindings: inline functions,
 * macros, headers that bindgen was not given, and a callback whose argument is
 * a C enum, which kCFI tells apart from any Rust integer.
 */

#include <linux/debugfs.h>
#include <linux/delay.h>
#include <linux/gpio/consumer.h>
#include <linux/i2c.h>
#include <linux/led-class-multicolor.h>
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

void pcx99xx_led_set_color(struct led_classdev *cdev, unsigned int index, unsigned int color,
			   unsigned int intensity)
{
	struct rust_led *led = to_rust_led(cdev);

	if (index < led->mc.num_colors)
		led->colors[index] = (struct mc_subled) { .color_index = color, .intensity = intensity };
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

struct gpio_desc *pcx99xx_gpio_get(struct device *dev, const char *name)
{
	return gpiod_get(dev, name, GPIOD_ASIS);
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

/* A line is its controller, beyond any gpio-map, and its specifier less the flags. */
static int of_gpio_identify(struct device_node *node, const char *property, int index,
			    unsigned long id[3])
{
	struct of_phandle_args spec;
	int err;

	err = of_parse_phandle_with_args_map(node, property, "gpio", index, &spec);
	if (err)
		return err;

	id[0] = (unsigned long)of_fwnode_handle(spec.np);
	id[1] = spec.args_count > 0 ? spec.args[0] : 0;
	id[2] = spec.args_count > 2 ? spec.args[1] : 0;
	of_node_put(spec.np);
	return 0;
}

int pcx99xx_gpio_identify(struct device *dev, const char *property, unsigned long id[3])
{
	struct fwnode_reference_args spec;
	int err;

	if (of_property_present(dev_of_node(dev), property))
		return of_gpio_identify(dev_of_node(dev), property, 0, id);

	err = fwnode_property_get_reference_args(dev_fwnode(dev), property, NULL, 2, 0, &spec);
	if (err)
		return err;

	id[0] = (unsigned long)spec.fwnode;
	id[1] = spec.args[0];
	id[2] = 0;
	fwnode_handle_put(spec.fwnode);
	return 0;
}

static bool of_names_gpio(struct device_node *node, struct property *prop, unsigned long id[3])
{
	struct device_node *controller __free(device_node) = NULL;
	unsigned long other[3];

	/* Counts, hogs and overlay bookkeeping have such names too, with other contents. */
	if ((!strends(prop->name, "gpios") && !strends(prop->name, "gpio")) ||
	    prop->length < 2 * sizeof(u32) || of_property_present(node, "gpio-hog"))
		return false;
	controller = of_parse_phandle(node, prop->name, 0);
	if (!of_property_present(controller, "#gpio-cells"))
		return false;

	for (int i = of_count_phandle_with_args(node, prop->name, "#gpio-cells"); i > 0; i--)
		if (!of_gpio_identify(node, prop->name, i - 1, other) &&
		    !memcmp(id, other, sizeof(other)))
			return true;
	return false;
}

bool pcx99xx_gpio_has_other_user(struct device *dev, const char *property, bool foreign)
{
	struct device_node *node = NULL;
	struct property *prop;
	unsigned long id[3];

	if (!IS_ENABLED(CONFIG_OF) || pcx99xx_gpio_identify(dev, property, id))
		return false;

	while ((node = of_find_all_nodes(node))) {
		bool ours = of_match_node(dev->driver->of_match_table, node);

		if (node == dev_of_node(dev) || (foreign && (ours || !of_device_is_available(node))))
			continue;
		for_each_property_of_node(node, prop) {
			if (of_names_gpio(node, prop, id)) {
				of_node_put(node);
				return true;
			}
		}
	}
	return false;
}

bool pcx99xx_of_has_children(struct device *dev)
{
	return of_get_child_count(dev_of_node(dev));
}

unsigned int pcx99xx_i2c_functionality(struct i2c_adapter *adapter)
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

/* The time leaves out the wait for other users of the bus. */
int pcx99xx_i2c_transfer(struct i2c_adapter *adapter, struct i2c_msg *msgs, int num, long long *ns)
{
	ktime_t start;
	int ret;

	i2c_lock_bus(adapter, I2C_LOCK_SEGMENT);
	start = ktime_get();
	ret = __i2c_transfer(adapter, msgs, num);
	*ns = ktime_get() - start;
	i2c_unlock_bus(adapter, I2C_LOCK_SEGMENT);
	return ret;
}

bool pcx99xx_i2c_combines_freely(struct i2c_adapter *adapter)
{
	return !i2c_check_quirks(adapter, I2C_AQ_COMB);
}

bool pcx99xx_i2c_repeats_start(struct i2c_adapter *adapter)
{
	return !i2c_check_quirks(adapter, I2C_AQ_NO_REP_START);
}

struct i2c_client *pcx99xx_dummy_add(struct i2c_adapter *adapter, unsigned char address,
				     const struct attribute_group *files, void *data)
{
	struct i2c_board_info info = { I2C_BOARD_INFO("dummy", address), .platform_data = data };
	struct i2c_client *client = i2c_new_client_device(adapter, &info);
	int err;

	if (IS_ERR(client))
		return client;

	err = sysfs_create_group(&client->dev.kobj, files);
	if (err) {
		i2c_unregister_device(client);
		return ERR_PTR(err);
	}
	kobject_uevent(&client->dev.kobj, KOBJ_CHANGE);
	get_device(&client->dev);
	return client;
}

/* The caller is probing a client of the same adapter, which holds off i2c_del_adapter(). */
int pcx99xx_dummy_update(struct i2c_client *client, const struct attribute_group *files)
{
	return sysfs_update_group(&client->dev.kobj, files);
}

/*
 * i2c_del_adapter() unregisters every dummy, and does not wait for a client
 * that is being deleted meanwhile. It first unlists the adapter, and then takes
 * userspace_clients_lock. So under that lock, a listed adapter's dummy is ours
 * to unregister. Any other is the core's, and only the files must go now.
 */
void pcx99xx_dummy_remove(struct i2c_client *client, const struct attribute_group *files)
{
	struct i2c_adapter *adapter = client->adapter, *listed;
	struct device *dev = &client->dev;
	bool done;

	mutex_lock_nested(&adapter->userspace_clients_lock, i2c_adapter_depth(adapter));
	listed = i2c_get_adapter(adapter->nr);
	if (listed)
		i2c_unregister_device(client);
	mutex_unlock(&adapter->userspace_clients_lock);
	i2c_put_adapter(listed);

	/* device_del() starts by killing the device, and ends with the files gone. */
	scoped_guard(device, dev) {
		done = kill_device(dev);
		if (done)
			sysfs_remove_group(&dev->kobj, files);
	}
	while (!done && device_is_registered(dev))
		fsleep(USEC_PER_MSEC);
	put_device(dev);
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
