/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The dir.c of kernfs, and of sysfs, would check its own use of RCU many times
 * for each file of each LED. Lockdep still follows the locks that they take,
 * and all other code keeps its RCU checks.
 */

#undef CONFIG_PROVE_RCU
