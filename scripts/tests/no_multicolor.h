/* SPDX-License-Identifier: GPL-2.0 */
/* Included after the kernel's configuration, to build as if it lacked the multicolor class. */

#undef CONFIG_LEDS_CLASS_MULTICOLOR_MODULE
