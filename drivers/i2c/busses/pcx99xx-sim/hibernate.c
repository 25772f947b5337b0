// SPDX-License-Identifier: GPL-2.0
/* Takes a bus's clients through hibernation, on a kernel that has none. */

#include <linux/cleanup.h>
#include <linux/device.h>
#include <linux/i2c.h>
#include <linux/of.h>
#include <linux/pm.h>

#include "sim.h"

struct phase {
	int event;
	int error;		/* the first */
};

static bool is_going_down(const struct phase *phase)
{
	return phase->event == PM_EVENT_FREEZE || phase->event == PM_EVENT_HIBERNATE;
}

static void call_driver(struct device *dev, struct phase *phase)
{
	int (*callback)(struct device *dev);
	const struct dev_pm_ops *ops;
	int ret;

	guard(device)(dev);
	ops = dev->driver ? dev->driver->pm : NULL;
	if (!ops)
		return;

	switch (phase->event) {
	case PM_EVENT_FREEZE:
		callback = ops->freeze;
		break;
	case PM_EVENT_THAW:
		callback = ops->thaw;
		break;
	case PM_EVENT_HIBERNATE:
		callback = ops->poweroff;
		break;
	default:
		callback = ops->restore;
		break;
	}

	ret = callback ? callback(dev) : 0;
	phase->error = phase->error ?: ret;
}

/* The adapters of a multiplexer's branches are children of the adapter that it is on. */
static int visit(struct device *dev, void *phase)
{
	if (i2c_verify_client(dev))
		call_driver(dev, phase);
	else if (i2c_verify_adapter(dev) && is_going_down(phase))
		device_for_each_child_reverse(dev, phase, visit);
	else if (i2c_verify_adapter(dev))
		device_for_each_child(dev, phase, visit);
	return 0;
}

static void run_phase(struct i2c_adapter *adapter, struct phase *phase, int event)
{
	phase->event = event;
	visit(&adapter->dev, phase);
}

/* The kernel that loads the image may have put the chips to sleep and woken them. */
static void boot_another_kernel(struct pcxsim_bus *bus)
{
	unsigned int address;

	guard(spinlock_irqsave)(&pcxsim_lock);
	pcxsim_for_each_address(address, bus) {
		struct pcxsim_chip *chip = &bus->sockets[address]->chip;

		chip->slept = pcxsim_powered(chip) && !chip->in_reset;
	}
}

/* Every phase runs, so that nothing stays suspended. Return: the first error. */
int pcxsim_bus_hibernate(struct pcxsim_bus *bus)
{
	struct i2c_adapter *adapter = of_get_i2c_adapter_by_node(bus->of_node);
	struct phase phase = { };

	if (!adapter)
		return -ENODEV;

	run_phase(adapter, &phase, PM_EVENT_FREEZE);
	run_phase(adapter, &phase, PM_EVENT_THAW);
	run_phase(adapter, &phase, PM_EVENT_HIBERNATE);
	boot_another_kernel(bus);
	run_phase(adapter, &phase, PM_EVENT_RESTORE);

	i2c_put_adapter(adapter);
	return phase.error;
}
