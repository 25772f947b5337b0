// SPDX-License-Identifier: GPL-2.0
/* GPIO lines, and who else is wired to them. */

#include <linux/gpio/consumer.h>
#include <linux/of.h>
#include <linux/property.h>

struct gpio_desc *pcx99xx_gpio_get(struct device *dev, const char *name)
{
	return gpiod_get(dev, name, GPIOD_ASIS);
}

void pcx99xx_gpio_put(struct gpio_desc *desc)
{
	gpiod_put(desc);
}

bool pcx99xx_gpio_is_active_low(struct gpio_desc *desc)
{
	return gpiod_is_active_low(desc) > 0;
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

#ifdef CONFIG_OF
static bool of_names_gpio(struct device_node *node, struct property *prop, unsigned long id[3])
{
	struct device_node *controller __free(device_node) = NULL;
	unsigned long other[3];

	/* Counts, hogs and overlay bookkeeping have such names too, with other contents. */
	if ((!strends(prop->name, "gpios") && !strends(prop->name, "gpio")) ||
	    prop->length < 2 * sizeof(u32) || of_property_present(node, "gpio-hog"))
		return false;
	controller = of_parse_phandle(node, prop->name, 0);
	/* A list may start with a hole, which is a zero. */
	if (be32_to_cpup(prop->value) && !of_property_present(controller, "#gpio-cells"))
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

	if (pcx99xx_gpio_identify(dev, property, id))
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
#else
bool pcx99xx_gpio_has_other_user(struct device *dev, const char *property, bool foreign)
{
	return false;
}
#endif
