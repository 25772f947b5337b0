// SPDX-License-Identifier: GPL-2.0
/*
 * The rule that a gradation's start bit goes last (section 7.3.8). It judges the
 * order of the bytes, whenever the registers may act.
 */

#include "model.h"

#define MODE_SEL_REGISTERS	2
#define GRP_SEL_REGISTERS	4

/* Those of @channels that their LDR, PWM and IREF let through. */
static u16 switched_on(const struct pcxsim_chip *chip, unsigned long channels)
{
	const struct pcxsim_map *map = chip->map;
	unsigned int channel;
	u16 on = 0;

	for_each_set_bit(channel, &channels, map->channels) {
		enum pcxsim_ldr ldr = pcxsim_pair(&chip->regs[map->ledout], channel);

		if (ldr != LDR_OFF && (ldr == LDR_ON || chip->regs[map->pwm + channel]) &&
		    chip->regs[map->iref + channel])
			on |= BIT(channel);
	}
	return on;
}

static bool can_raise_current(const u8 *regs, unsigned int index)
{
	return regs[REG_IREF_GRP(index)] &&
	       (regs[REG_RAMP_RATE(index)] & RAMP_UP || regs[REG_HOLD_CNTL(index)] & HOLD_ON);
}

static bool selection_is_foreign(const struct pcxsim_chip *chip)
{
	unsigned int end = REG_GRAD_MODE_SEL + MODE_SEL_REGISTERS + GRP_SEL_REGISTERS;

	return find_next_bit(chip->foreign, end, REG_GRAD_MODE_SEL) < end;
}

static void note_start(struct pcxsim_chip *chip, unsigned int index)
{
	struct pcxsim_start *start = &chip->starts[index];

	start->fresh = true;
	start->bright = can_raise_current(chip->regs, index);
	start->members = pcxsim_gradation_members(chip->regs, index);
	start->on = switched_on(chip, start->members);
	start->empty = start->bright && !start->members && !selection_is_foreign(chip);
}

/* Return: what has come too late, now that @reg has changed, or NULL. */
static const char *late_step(const struct pcxsim_chip *chip, unsigned int index, u8 reg)
{
	const struct pcxsim_start *start = &chip->starts[index];
	u16 members;

	if (start->fresh && reg >= REG_RAMP_RATE(index) && reg <= REG_IREF_GRP(index))
		return "settings were written";
	if (!start->bright)
		return NULL;

	members = pcxsim_gradation_members(chip->regs, index);
	if (members & ~start->members)
		return "channels were selected";
	if (switched_on(chip, members) & ~start->on)
		return "channels were switched on";
	return NULL;
}

/* The bus has written @reg, which held @old. */
void pcxsim_order_write(struct pcxsim_chip *chip, u8 reg, u8 old)
{
	/* PWMALL and IREFALL keep no value to compare. */
	if (chip->regs[reg] == old && reg != chip->map->pwmall && reg != chip->map->irefall)
		return;

	for (int index = 0; index < PCXSIM_GROUPS; index++) {
		struct pcxsim_start *start = &chip->starts[index];
		const char *late;

		if (chip->astray || !(chip->regs[REG_GRAD_CNTL] & GRAD_START(index))) {
			*start = (struct pcxsim_start) { };
		} else if (reg == REG_GRAD_CNTL && !(old & GRAD_START(index))) {
			note_start(chip, index);
		} else if (start->fresh || start->empty) {
			late = late_step(chip, index, reg);
			if (!late)
				continue;
			pcxsim_breach(chip, "group %d started before its %s", index, late);
			*start = (struct pcxsim_start) { };
		}
	}
}

void pcxsim_order_stop(struct pcxsim_chip *chip)
{
	for (int index = 0; index < PCXSIM_GROUPS; index++)
		chip->starts[index].fresh = false;
}
