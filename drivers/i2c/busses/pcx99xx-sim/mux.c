// SPDX-License-Identifier: GPL-2.0
/* The branches that i2c-mux-gpio nodes add to a bus. */

#include <dt-bindings/gpio/gpio.h>
#include <linux/of.h>

#include "sim.h"

bool pcxsim_branch_selected(const struct pcxsim_branch *branch)
{
	for (int i = 0; i < branch->count; i++)
		if ((pcxsim_line_drive(branch->lines[i]) != DRIVE_LOW) != !!(branch->high & BIT(i)))
			return false;
	return true;
}

/*
 * Add to @branch the levels with which @mux selects @value.
 * Return: -ENODEV if those are not lines of the simulator, or are too many.
 */
static int narrow(struct pcxsim_branch *branch, const struct device_node *mux, u32 value)
{
	int count = of_count_phandle_with_args(mux, "mux-gpios", "#gpio-cells");

	if (count <= 0 || branch->count + count > PCXSIM_SELECT_LINES || value >> count)
		return -ENODEV;

	for (int i = 0; i < count; i++) {
		struct pcxsim_line *line = &branch->lines[branch->count];
		int ret = pcxsim_line_parse_index(mux, "mux-gpios", i, line);

		if (ret)
			return ret;
		if (!line->phandle)
			return -ENODEV;
		if (!!(value & BIT(i)) != !!(line->flags & GPIO_ACTIVE_LOW))
			branch->high |= BIT(branch->count);
		branch->count++;
	}
	return 0;
}

static int add_mux(struct pcxsim_bus *bus, const struct device_node *mux,
		   const struct pcxsim_branch *trunk)
{
	for_each_child_of_node_scoped(mux, child) {
		struct pcxsim_branch branch = *trunk;
		u32 value;
		int ret;

		if (of_property_read_u32(child, "reg", &value))
			continue;

		ret = narrow(&branch, mux, value) ?: pcxsim_bus_add_chips(bus, child, &branch);
		if (ret && ret != -ENODEV)
			return ret;
	}
	return 0;
}

/* Add the chips behind the multiplexers on @parent, which is reached as @trunk says. */
int pcxsim_mux_add_chips(struct pcxsim_bus *bus, const struct device_node *parent,
			 const struct pcxsim_branch *trunk)
{
	struct device_node *mux;

	/* Nothing can point at a node with no phandle. */
	if (!parent->phandle)
		return 0;

	for_each_compatible_node(mux, NULL, "i2c-mux-gpio") {
		u32 phandle;
		int ret;

		if (of_property_read_u32(mux, "i2c-parent", &phandle) || phandle != parent->phandle)
			continue;

		ret = add_mux(bus, mux, trunk);
		if (ret) {
			of_node_put(mux);
			return ret;
		}
	}
	return 0;
}
