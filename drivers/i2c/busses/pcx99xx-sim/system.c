// SPDX-License-Identifier: GPL-2.0
/* What a bus does while user space cannot act or look: in suspend and at shutdown. */

#include <linux/cleanup.h>
#include <linux/delay.h>
#include <linux/device.h>

#include "sim.h"

void pcxsim_bus_suspend(struct pcxsim_bus *bus, bool suspended)
{
	unsigned int address;

	guard(spinlock_irqsave)(&pcxsim_lock);
	if (!bus->cut_in_suspend)
		return;

	bus->cut_in_suspend = suspended;
	pcxsim_bus_sync(bus);
	pcxsim_for_each_address(address, bus) {
		struct pcxsim_chip *chip = &bus->sockets[address]->chip;

		chip->tampering = true;
		pcxsim_tamper_power(chip, !suspended);
		chip->tampering = false;
	}
}

/* The clients have been shut down by now, since they are the adapter's children. */
void pcxsim_bus_shutdown(struct pcxsim_bus *bus, struct device *dev)
{
	unsigned int address;
	u64 before;
	u32 ms;

	scoped_guard(spinlock_irqsave, &pcxsim_lock) {
		before = bus->counters.transfers;
		ms = bus->linger_ms;
	}
	if (!ms)
		return;
	msleep(ms);

	guard(spinlock_irqsave)(&pcxsim_lock);
	pcxsim_bus_sync(bus);
	pcxsim_for_each_address(address, bus) {
		const struct pcxsim_chip *chip = &bus->sockets[address]->chip;

		for (int channel = 0; channel < chip->map->channels; channel++)
			if (chip->outputs[channel].duty)
				dev_crit(dev, "lit at shutdown: %02x %d %u\n", address, channel,
					 chip->outputs[channel].duty);
	}
	dev_crit(dev, "transfers after shutdown: %llu\n", bus->counters.transfers - before);
}
