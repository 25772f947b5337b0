// SPDX-License-Identifier: GPL-2.0
/* A GPIO controller whose lines reach the chips' pins. */

#include <linux/cleanup.h>
#include <linux/debugfs.h>
#include <linux/delay.h>
#include <linux/err.h>
#include <linux/gpio/driver.h>
#include <linux/module.h>
#include <linux/of.h>
#include <linux/seq_file.h>
#include <linux/timekeeping.h>

#include "sim.h"

#define PINS_COMPATIBLE	"linux,pcx99xx-sim-pins"

struct pcxsim_pins {
	struct gpio_chip gpio;
	struct list_head node;
	struct dentry *dir;
	u32 phandle;
	u64 changed_at;
	enum pcxsim_drive drives[PCXSIM_LINES];
	struct pcxsim_bus *buses[PCXSIM_LINES];		/* bit-banged, by their SDA */
};

static LIST_HEAD(pcxsim_controllers);

static struct pcxsim_pins *find_pins(u32 phandle)
{
	struct pcxsim_pins *pins;

	lockdep_assert_held(&pcxsim_lock);
	list_for_each_entry(pins, &pcxsim_controllers, node)
		if (pins->phandle == phandle)
			return pins;
	return NULL;
}

/* A property that is absent, malformed or on another controller leaves @line unwired. */
int pcxsim_line_parse(const struct device_node *node, const char *name, struct pcxsim_line *line)
{
	struct device_node *controller __free(device_node) = of_parse_phandle(node, name, 0);
	u32 offset;

	*line = (struct pcxsim_line) { };
	if (!controller || !of_device_is_compatible(controller, PINS_COMPATIBLE) ||
	    of_property_read_u32_index(node, name, 1, &offset) || offset >= PCXSIM_LINES)
		return 0;

	guard(spinlock_irqsave)(&pcxsim_lock);
	if (!find_pins(controller->phandle))
		return -EPROBE_DEFER;

	*line = (struct pcxsim_line) { controller->phandle, offset };
	return 0;
}

enum pcxsim_drive pcxsim_line_drive(struct pcxsim_line line)
{
	struct pcxsim_pins *pins = find_pins(line.phandle);

	return pins ? pins->drives[line.offset] : DRIVE_NONE;
}

/* Return: for how many milliseconds a GPIO call is to stall. */
static u32 drive_line(struct pcxsim_pins *pins, unsigned int offset, enum pcxsim_drive drive,
		      u64 at)
{
	struct pcxsim_line line = { pins->phandle, offset };
	struct pcxsim_bus *bus;
	u32 stall = 0;

	pins->changed_at = at;
	if (pins->drives[offset] == drive)
		return 0;

	pins->drives[offset] = drive;
	if (line.phandle)
		list_for_each_entry(bus, &pcxsim_buses, node)
			stall += pcxsim_bus_line(bus, line, drive, at);
	return stall;
}

static int drive_now(struct pcxsim_pins *pins, unsigned int offset, enum pcxsim_drive drive)
{
	u32 stall;

	scoped_guard(spinlock_irqsave, &pcxsim_lock)
		stall = drive_line(pins, offset, drive, ktime_get_ns());
	if (stall)
		mdelay(stall);
	return 0;
}

static bool is_high(const struct pcxsim_pins *pins, unsigned int offset)
{
	const struct pcxsim_bus *bus = pins->buses[offset];

	return pins->drives[offset] != DRIVE_LOW && !(bus && bus->bitbang.pulling);
}

static int pcxsim_pins_get(struct gpio_chip *gpio, unsigned int offset)
{
	struct pcxsim_pins *pins = gpiochip_get_data(gpio);

	guard(spinlock_irqsave)(&pcxsim_lock);
	return is_high(pins, offset);
}

static int pcxsim_pins_set(struct gpio_chip *gpio, unsigned int offset, int value)
{
	return drive_now(gpiochip_get_data(gpio), offset, value ? DRIVE_HIGH : DRIVE_LOW);
}

static int pcxsim_pins_input(struct gpio_chip *gpio, unsigned int offset)
{
	return drive_now(gpiochip_get_data(gpio), offset, DRIVE_NONE);
}

static int pcxsim_pins_get_direction(struct gpio_chip *gpio, unsigned int offset)
{
	struct pcxsim_pins *pins = gpiochip_get_data(gpio);

	return READ_ONCE(pins->drives[offset]) == DRIVE_NONE ? GPIO_LINE_DIRECTION_IN :
							       GPIO_LINE_DIRECTION_OUT;
}

/* A driver asks for SDA before it adds its adapter, so the chips are there in time. */
static int pcxsim_pins_request(struct gpio_chip *gpio, unsigned int offset)
{
	struct pcxsim_pins *pins = gpiochip_get_data(gpio);
	struct pcxsim_bus *bus;

	if (!pins->phandle)
		return 0;

	bus = pcxsim_bitbang_create((struct pcxsim_line) { pins->phandle, offset });
	if (IS_ERR(bus))
		return PTR_ERR(bus);

	guard(spinlock_irqsave)(&pcxsim_lock);
	pins->buses[offset] = bus;
	return 0;
}

static void drop_bus(struct pcxsim_pins *pins, unsigned int offset)
{
	struct pcxsim_bus *bus = NULL;

	scoped_guard(spinlock_irqsave, &pcxsim_lock)
		swap(bus, pins->buses[offset]);
	if (bus)
		pcxsim_bus_destroy(bus);
}

static void pcxsim_pins_free(struct gpio_chip *gpio, unsigned int offset)
{
	drop_bus(gpiochip_get_data(gpio), offset);
}

static int pcxsim_levels_show(struct seq_file *file, void *unused)
{
	struct pcxsim_pins *pins = file->private;

	guard(spinlock_irqsave)(&pcxsim_lock);
	for (int offset = 0; offset < PCXSIM_LINES; offset++)
		seq_putc(file, '0' + is_high(pins, offset));
	seq_putc(file, '\n');
	return 0;
}
DEFINE_SHOW_ATTRIBUTE(pcxsim_levels);

static ssize_t pcxsim_pins_write(struct file *file, const char __user *buf, size_t size,
				 loff_t *pos)
{
	struct pcxsim_pins *pins = file->private_data;
	struct pcxsim_command command;
	u32 offset, value, ns;
	u64 now;
	int ret;

	ret = pcxsim_command_read(&command, buf, size);
	if (ret)
		return ret;
	if (command.count < 3 || !pcxsim_number(command.words[1], 10, PCXSIM_LINES - 1, &offset) ||
	    !pcxsim_number(command.words[2], 10, U32_MAX, &value))
		return -EINVAL;

	guard(spinlock_irqsave)(&pcxsim_lock);
	now = ktime_get_ns();
	if (pcxsim_command_is(&command, "drive", 2) && value <= 1) {
		drive_line(pins, offset, value ? DRIVE_HIGH : DRIVE_LOW, now);
	} else if (pcxsim_command_is(&command, "drive", 3) && value <= 1 &&
		   pcxsim_number(command.words[3], 10, U32_MAX, &ns)) {
		drive_line(pins, offset, value ? DRIVE_HIGH : DRIVE_LOW, pins->changed_at + ns);
	} else if (pcxsim_command_is(&command, "pulse", 2)) {
		drive_line(pins, offset, DRIVE_LOW, now);
		drive_line(pins, offset, DRIVE_HIGH, now + value);
	} else {
		return -EINVAL;
	}
	return size;
}

static const struct file_operations pcxsim_pins_fops = {
	.owner = THIS_MODULE,
	.open = simple_open,
	.write = pcxsim_pins_write,
};

static void unlist_pins(void *data)
{
	struct pcxsim_pins *pins = data;

	debugfs_remove(pins->dir);
	for (int offset = 0; offset < PCXSIM_LINES; offset++)
		drop_bus(pins, offset);

	guard(spinlock_irqsave)(&pcxsim_lock);
	list_del(&pins->node);
}

static int pcxsim_pins_probe(struct platform_device *pdev)
{
	struct device *dev = &pdev->dev;
	struct pcxsim_pins *pins;
	int ret;

	if (!dev->of_node)
		return -ENODEV;

	pins = devm_kzalloc(dev, sizeof(*pins), GFP_KERNEL);
	if (!pins)
		return -ENOMEM;

	pins->phandle = dev->of_node->phandle;
	pins->gpio = (struct gpio_chip) {
		.label = dev_name(dev),
		.parent = dev,
		.owner = THIS_MODULE,
		.base = -1,
		.ngpio = PCXSIM_LINES,
		.request = pcxsim_pins_request,
		.free = pcxsim_pins_free,
		.get_direction = pcxsim_pins_get_direction,
		.direction_input = pcxsim_pins_input,
		.direction_output = pcxsim_pins_set,
		.get = pcxsim_pins_get,
		.set = pcxsim_pins_set,
	};

	pins->dir = debugfs_create_dir(of_node_full_name(dev->of_node), pcxsim_root);
	debugfs_create_file("levels", 0444, pins->dir, pins, &pcxsim_levels_fops);
	debugfs_create_file("control", 0200, pins->dir, pins, &pcxsim_pins_fops);
	scoped_guard(spinlock_irqsave, &pcxsim_lock)
		list_add_tail(&pins->node, &pcxsim_controllers);

	ret = devm_add_action_or_reset(dev, unlist_pins, pins);
	if (ret)
		return ret;

	return devm_gpiochip_add_data(dev, &pins->gpio, pins);
}

static const struct of_device_id pcxsim_pins_ids[] = {
	{ .compatible = PINS_COMPATIBLE },
	{ }
};
MODULE_DEVICE_TABLE(of, pcxsim_pins_ids);

struct platform_driver pcxsim_pins_driver = {
	.driver = {
		.name = "pcx99xx-sim-pins",
		.of_match_table = pcxsim_pins_ids,
	},
	.probe = pcxsim_pins_probe,
};
