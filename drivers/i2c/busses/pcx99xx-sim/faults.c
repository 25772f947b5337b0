// SPDX-License-Identifier: GPL-2.0
/* Open, short and overtemperature flags. */

#include <linux/string.h>
#include <linux/time64.h>
#include <linux/unaligned.h>

#include "model.h"

#define FAULTTEST_NS		(52 * NSEC_PER_USEC)
#define LEAST_TESTED_PWM	8
#define FALSE_OPEN_OHMS		3600

bool pcxsim_faults_testing(const struct pcxsim_chip *chip)
{
	return pcxsim_has(chip, PART_FAULTTEST) && chip->regs[REG_MODE2] & MODE2_FAULTTEST;
}

/* Act on the self-clearing bits of a write to MODE2. */
void pcxsim_faults_command(struct pcxsim_chip *chip, u8 mode2)
{
	if (pcxsim_has(chip, PART_FAULTTEST)) {
		if (!(mode2 & MODE2_FAULTTEST))
			return;
		chip->regs[REG_MODE2] |= MODE2_FAULTTEST;
		chip->test_end = chip->oscillator + FAULTTEST_NS;
		chip->test_dark = true;
	} else if (chip->part->eflag && mode2 & MODE2_CLRERR) {
		memset(&chip->regs[chip->part->eflag], 0, chip->map->channels / 4);
		chip->regs[REG_MODE2] &= ~MODE2_ERROR;
	}
}

static void finish_test(struct pcxsim_chip *chip)
{
	u16 found[LED_OPEN + 1] = { };

	if (!chip->disabled && !chip->hot)
		for (int channel = 0; channel < chip->map->channels; channel++)
			if (pcxsim_ldr(chip, channel) != LDR_OFF &&
			    chip->outputs[channel].microamps)
				found[chip->leds[channel]] |= BIT(channel);

	put_unaligned_le16(found[LED_OPEN] ?: found[LED_SHORT], &chip->regs[chip->part->eflag]);
	chip->regs[REG_MODE2] &= ~MODE2_FAULTTEST;
}

static bool is_tested(const struct pcxsim_chip *chip, unsigned int channel)
{
	u8 pwm = chip->live[chip->map->pwm + channel];

	if (!chip->outputs[channel].duty || !chip->outputs[channel].microamps)
		return false;
	if (pcxsim_ldr(chip, channel) == LDR_ON)
		return true;
	return pwm >= LEAST_TESTED_PWM && !(pwm == 255 && pcxsim_has(chip, PART_FULL_AT_255));
}

static void monitor(struct pcxsim_chip *chip)
{
	bool false_opens = pcxsim_has(chip, PART_FALSE_OPENS) && chip->rext > FALSE_OPEN_OHMS;
	u8 *flags = &chip->regs[chip->part->eflag];

	for (int channel = 0; channel < chip->map->channels; channel++) {
		unsigned int fault = chip->leds[channel] ?: false_opens ? LED_OPEN : LED_OKAY;
		unsigned int shift = channel % 4 * 2;

		if (fault == LED_OKAY || !is_tested(chip, channel))
			continue;
		flags[channel / 4] = (flags[channel / 4] & ~(3 << shift)) | fault << shift;
		chip->regs[REG_MODE2] |= MODE2_ERROR;
	}
}

void pcxsim_faults_update(struct pcxsim_chip *chip)
{
	if (!chip->part->eflag)
		return;

	chip->regs[REG_MODE2] &= ~MODE2_OVERTEMP;
	if (chip->hot)
		chip->regs[REG_MODE2] |= MODE2_OVERTEMP;

	if (!pcxsim_has(chip, PART_FAULTTEST))
		monitor(chip);
	else if (pcxsim_faults_testing(chip) && chip->oscillator >= chip->test_end)
		finish_test(chip);
}
