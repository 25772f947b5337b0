// SPDX-License-Identifier: GPL-2.0
/*
 * Simulated I2C buses with NXP PCx99xx LED controllers.
 *
 * See Documentation/leds/pcx99xx/simulator.rst.
 */

#include <linux/debugfs.h>
#include <linux/module.h>

#include "sim.h"

struct dentry *pcxsim_root;

static struct platform_driver *const pcxsim_drivers[] = {
	&pcxsim_pins_driver,
	&pcxsim_adapter_driver,
};

static int __init pcxsim_init(void)
{
	int ret;

	pcxsim_root = debugfs_create_dir("pcx99xx-sim", NULL);

	ret = platform_register_drivers(pcxsim_drivers, ARRAY_SIZE(pcxsim_drivers));
	if (ret)
		goto remove_root;

	ret = pcxsim_overlay_init();
	if (ret)
		goto unregister;

	return 0;

unregister:
	platform_unregister_drivers(pcxsim_drivers, ARRAY_SIZE(pcxsim_drivers));
remove_root:
	debugfs_remove(pcxsim_root);
	return ret;
}
module_init(pcxsim_init);

static void __exit pcxsim_exit(void)
{
	pcxsim_overlay_exit();
	platform_unregister_drivers(pcxsim_drivers, ARRAY_SIZE(pcxsim_drivers));
	debugfs_remove(pcxsim_root);
}
module_exit(pcxsim_exit);

MODULE_DESCRIPTION("Simulated I2C buses with NXP PCx99xx LED controllers");
MODULE_LICENSE("GPL");
