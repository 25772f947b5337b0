// SPDX-License-Identifier: GPL-2.0
/* Register maps and power-on values. */

#include <linux/of.h>
#include <linux/string.h>

#include "model.h"

const struct pcxsim_swrst pcxsim_general_call = { 0x00, 1, { 0x06 } };
const struct pcxsim_swrst pcxsim_swrst_call = { 0x03, 2, { 0xa5, 0x5a } };

static const struct pcxsim_map map_9654 = {
	.channels = 8,
	.pwm = 0x02, .grppwm = 0x0a, .ledout = 0x0c, .calls = 0x0e,
	.increment = { { 0x00, 0x11 }, { 0x02, 0x09 }, { 0x0a, 0x0b }, { 0x02, 0x0b } },
	.mode1 = 0x91, .mode2 = 0x05,
	.call_defaults = { 0xe2, 0xe4, 0xe8, 0xe0 },
	.blink_centihertz = 2400,
	.swrst = &pcxsim_swrst_call,
};

static const struct pcxsim_map map_9655 = {
	.channels = 16,
	.ledout = 0x02, .grppwm = 0x08, .pwm = 0x0a, .offset = 0x3a, .calls = 0x3b,
	.reserved = 0x3f, .pwmall = 0x42,
	.increment = { { 0x00, 0x41 }, { 0x0a, 0x19 }, { 0x00, 0x19 }, { 0x08, 0x19 } },
	.offset_max = 15,
	.mode1 = 0x89, .mode2 = 0x05,
	.call_defaults = { 0xac, 0xac, 0xac, 0xa0 },
	.blink_centihertz = 1526,
	.swrst = &pcxsim_general_call,
	.swrst_us = 1000, .reset_us = 2000, .power_up_us = 2000, .power_down_us = 20,
};

static const struct pcxsim_map map_9952 = {
	.channels = 16,
	.ledout = 0x02, .grppwm = 0x08, .pwm = 0x0a, .iref = 0x22, .offset = 0x3a,
	.calls = 0x3b, .reserved = 0x3f, .pwmall = 0x42, .irefall = 0x43,
	.increment = { { 0x00, 0x41 }, { 0x0a, 0x19 }, { 0x00, 0x31 }, { 0x08, 0x19 } },
	.offset_max = 15,
	.mode1 = 0x89, .mode2 = 0x05,
	.call_defaults = { 0xec, 0xec, 0xec, 0xe0 },
	.blink_centihertz = 1526,
	.swrst = &pcxsim_general_call,
	.swrst_us = 1000, .reset_us = 1500, .power_up_us = 2000, .power_down_us = 20,
};

static const struct pcxsim_map map_9955a = {
	.channels = 16,
	.ledout = 0x02, .grppwm = 0x06, .pwm = 0x08, .iref = 0x18, .offset = 0x3f,
	.calls = 0x40, .pwmall = 0x44, .irefall = 0x45,
	.increment = { { 0x00, 0x43 }, { 0x08, 0x17 }, { 0x00, 0x27 }, { 0x06, 0x17 } },
	.offset_max = 15,
	.mode1 = 0x89, .mode2 = 0x01, .ledout_default = 0xaa,
	.call_defaults = { 0xec, 0xec, 0xec, 0xe0 },
	.blink_centihertz = 1526,
	.swrst = &pcxsim_general_call,
	.swrst_us = 1000, .reset_us = 1500, .power_up_us = 2000, .power_down_us = 20,
};

static const struct pcxsim_map map_9956a = {
	.channels = 24,
	.ledout = 0x02, .grppwm = 0x08, .pwm = 0x0a, .iref = 0x22, .offset = 0x3a,
	.calls = 0x3b, .pwmall = 0x3f, .irefall = 0x40,
	.increment = { { 0x00, 0x3e }, { 0x0a, 0x21 }, { 0x00, 0x39 }, { 0x08, 0x21 } },
	.offset_max = 11,
	.mode1 = 0x89, .mode2 = 0x05, .ledout_default = 0xaa,
	.call_defaults = { 0xee, 0xee, 0xee, 0xe0 },
	.blink_centihertz = 1526,
	.swrst = &pcxsim_general_call,
	.swrst_us = 1000, .reset_us = 1500, .power_up_us = 2000, .power_down_us = 10000,
};

#define FLAGS_SINK	(PART_RESET_PIN | PART_THERMAL)
#define FLAGS_9952	(FLAGS_SINK | PART_READABLE | PART_FAULTTEST | PART_STEADY_OFFSET | \
			 PART_SLEEP_SPOILS_GROUP)
#define FLAGS_9955A	(FLAGS_SINK | PART_OE_PIN | PART_GRADATION | PART_FULL_AT_255 | \
			 PART_SLEEP_SPOILS_GROUP)

static const struct pcxsim_part pcu9654 = {
	.map = &map_9654,
	.flags = PART_SHORT_POINTER | PART_OE_PIN,
	.last = 0x11, .mode2_writable = 0x3f, .mode2_reserved = 0xd7,
};

static const struct pcxsim_part pca9634 = {
	.map = &map_9654,
	.flags = PART_SHORT_POINTER | PART_OE_PIN | PART_READABLE | PART_UNCHECKED,
	.last = 0x11, .mode2_writable = 0x3f,
};

static const struct pcxsim_part pcu9655 = {
	.map = &map_9655,
	.flags = PART_RESET_PIN | PART_THERMAL | PART_OLDER_SHEET | PART_SHORT_LATCHES |
		 PART_SWRST_STANDBY,
	.last = 0x42, .mode2_writable = 0x28, .mode2_reserved = 0x17,
};

static const struct pcxsim_part pca9952 = {
	.map = &map_9952,
	.flags = FLAGS_9952 | PART_OE_PIN,
	.eflag = 0x44, .last = 0x45, .mode2_writable = 0x28, .mode2_reserved = 0x17,
};

static const struct pcxsim_part pca9955 = {
	.map = &map_9952,
	.flags = FLAGS_9952,
	.eflag = 0x44, .last = 0x45, .mode2_writable = 0x28, .mode2_reserved = 0x17,
};

static const struct pcxsim_part pcu9955a = {
	.map = &map_9955a,
	.flags = FLAGS_9955A,
	.last = 0x45, .mode2_writable = 0x2c, .mode2_reserved = 0xd3,
};

static const struct pcxsim_part pca9955b = {
	.map = &map_9955a,
	.flags = FLAGS_9955A | PART_READABLE | PART_FALSE_OPENS,
	.eflag = 0x46, .last = 0x49, .mode2_writable = 0x2c, .mode2_reserved = 0x03,
};

static const struct pcxsim_part pcu9956a = {
	.map = &map_9956a,
	.flags = FLAGS_SINK | PART_OE_PIN | PART_SLEEP_SPOILS_GROUP | PART_WRITE_AIF,
	.last = 0x40, .mode2_writable = 0x28, .mode2_reserved = 0xd7,
};

static const struct pcxsim_part pca9956a = {
	.map = &map_9956a,
	.flags = FLAGS_SINK | PART_OE_PIN | PART_READABLE | PART_OLDER_SHEET | PART_PWM_GATES_TEST,
	.eflag = 0x41, .last = 0x46, .mode2_writable = 0x28, .mode2_reserved = 0x07,
};

static const struct of_device_id pcxsim_parts[] = {
	{ .compatible = "nxp,pca9634", .data = &pca9634 },
	{ .compatible = "nxp,pca9952", .data = &pca9952 },
	{ .compatible = "nxp,pca9955", .data = &pca9955 },
	{ .compatible = "nxp,pca9955a", .data = &pca9955b },
	{ .compatible = "nxp,pca9955b", .data = &pca9955b },
	{ .compatible = "nxp,pca9956a", .data = &pca9956a },
	{ .compatible = "nxp,pca9956b", .data = &pca9956a },
	{ .compatible = "nxp,pcu9654", .data = &pcu9654 },
	{ .compatible = "nxp,pcu9655", .data = &pcu9655 },
	{ .compatible = "nxp,pcu9955a", .data = &pcu9955a },
	{ .compatible = "nxp,pcu9956a", .data = &pcu9956a },
	{ }
};

const struct pcxsim_part *pcxsim_part_of(const struct device_node *node)
{
	const struct of_device_id *id = of_match_node(pcxsim_parts, node);

	return id ? id->data : NULL;
}

static bool among(u8 reg, u8 first, unsigned int count)
{
	return first && reg >= first && reg < first + count;
}

enum pcxsim_kind pcxsim_kind(const struct pcxsim_part *part, u8 reg)
{
	const struct pcxsim_map *map = part->map;

	if (reg > part->last)
		return KIND_UNUSED;
	if (reg == REG_MODE1)
		return KIND_MODE1;
	if (reg == REG_MODE2)
		return KIND_MODE2;
	if (among(reg, map->pwm, map->channels))
		return KIND_PWM;
	if (among(reg, map->iref, map->channels))
		return KIND_IREF;
	if (among(reg, map->ledout, map->channels / 4))
		return KIND_LEDOUT;
	if (among(reg, map->grppwm, 2))
		return KIND_GROUP;
	if (among(reg, map->calls, PCXSIM_CALLS))
		return KIND_CALL;
	if (among(reg, map->reserved, 3))
		return KIND_RESERVED;
	if (reg == map->offset)
		return KIND_OFFSET;
	if (reg == map->pwmall)
		return KIND_PWMALL;
	if (reg == map->irefall)
		return KIND_IREFALL;
	if (part->eflag && reg >= part->eflag)
		return KIND_EFLAG;
	if (!(part->flags & PART_GRADATION))
		return KIND_UNUSED;
	if (reg < REG_GRAD_MODE_SEL && reg % 4 == REG_STEP_TIME(0) % 4)
		return KIND_STEP_TIME;
	return KIND_GRADATION;
}

/* The bits of a register that keep what is written to them. */
u8 pcxsim_writable(const struct pcxsim_part *part, u8 reg)
{
	switch (pcxsim_kind(part, reg)) {
	case KIND_MODE1:
		return part->flags & PART_SHORT_POINTER ? 0x1f : 0x7f;
	case KIND_MODE2:
		return part->mode2_writable;
	case KIND_STEP_TIME:
		return 0x7f;
	case KIND_OFFSET:
		return 0x0f;
	case KIND_CALL:
		return 0xfe;
	case KIND_LEDOUT:
	case KIND_GROUP:
	case KIND_PWM:
	case KIND_IREF:
	case KIND_GRADATION:
		return 0xff;
	default:
		return 0;
	}
}

void pcxsim_defaults(const struct pcxsim_part *part, u8 *regs)
{
	const struct pcxsim_map *map = part->map;

	memset(regs, 0, PCXSIM_REGISTERS);
	regs[REG_MODE1] = map->mode1;
	regs[REG_MODE2] = map->mode2;
	regs[map->grppwm] = 0xff;
	memset(&regs[map->ledout], map->ledout_default, map->channels / 4);
	memcpy(&regs[map->calls], map->call_defaults, PCXSIM_CALLS);
	if (map->offset)
		regs[map->offset] = 8;
	if (part->flags & PART_GRADATION)
		for (int group = 0; group < PCXSIM_GROUPS; group++)
			regs[REG_GRAD_GRP_SEL + group] = 0x55 * group;
}
