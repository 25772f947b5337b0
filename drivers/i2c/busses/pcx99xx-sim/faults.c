// SPDX-License-Identifier: GPL-2.0
/* Open, short and overtemperature flags. */

#include <linux/minmax.h>
#include <linux/string.h>
#include <linux/time64.h>
#include <linux/unaligned.h>

#include "model.h"

#define FAULTTEST_NS		(52 * NSEC_PER_USEC)
#define PWM_PERIOD_NS		(32 * NSEC_PER_USEC)
#define DIMMING_PERIOD_NS	(256 * PWM_PERIOD_NS)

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
		chip->faulty = 0;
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

	if (!chip->outputs[channel].duty || !chip->live[chip->map->iref + channel])
		return false;
	if (pcxsim_ldr(chip, channel) == LDR_ON &&
	    !(pcxsim_has(chip, PART_PWM_GATES_TEST) && pcxsim_harsh(chip, READING_ON_NEEDS_PWM)))
		return true;
	return pwm >= PCXSIM_LEAST_PWM && !(pwm == 255 && pcxsim_has(chip, PART_FULL_AT_255));
}

static bool rext_fakes_opens(const struct pcxsim_chip *chip)
{
	if (!pcxsim_has(chip, PART_FALSE_OPENS) &&
	    !pcxsim_harsh(chip, READING_FALSE_OPENS_EVERYWHERE))
		return false;
	return chip->rext > (pcxsim_harsh(chip, READING_FALSE_OPENS_FROM_3K) ? 3000 : 3600);
}

/* An open is a current under half the target, which may not follow a ramp. */
static bool gradation_fakes_open(const struct pcxsim_chip *chip, unsigned int channel)
{
	unsigned int group = pcxsim_pair(&chip->live[REG_GRAD_GRP_SEL], channel);

	if (!pcxsim_harsh(chip, READING_GRADATION_FALSE_OPENS) ||
	    !pcxsim_has(chip, PART_GRADATION) || !pcxsim_graded(chip->live, channel))
		return false;
	return 2 * pcxsim_gradation_code(chip, group) <
	       max(chip->live[chip->map->iref + channel], chip->live[REG_IREF_GRP(group)]);
}

static enum pcxsim_led verdict(const struct pcxsim_chip *chip, unsigned int channel,
			       bool false_opens)
{
	if (!is_tested(chip, channel))
		return LED_OKAY;
	if (gradation_fakes_open(chip, channel))
		return LED_OPEN;
	if (!chip->outputs[channel].microamps)
		return LED_OKAY;
	return chip->leds[channel] ?: false_opens ? LED_OPEN : LED_OKAY;
}

static u64 detection_time(const struct pcxsim_chip *chip, unsigned int channel)
{
	if (!pcxsim_harsh(chip, READING_SLOW_FLAGS))
		return 0;
	if (pcxsim_ldr(chip, channel) == LDR_GROUP && !(chip->regs[REG_MODE2] & MODE2_DMBLNK))
		return DIMMING_PERIOD_NS;
	return PWM_PERIOD_NS;
}

static void monitor(struct pcxsim_chip *chip)
{
	bool false_opens = rext_fakes_opens(chip);
	u8 *flags = &chip->regs[chip->part->eflag];
	u32 before = chip->faulty;

	chip->faulty = 0;
	for (int channel = 0; channel < chip->map->channels; channel++) {
		unsigned int fault = verdict(chip, channel, false_opens);
		unsigned int shift = channel % 4 * 2;
		u64 due;

		if (fault == LED_OKAY)
			continue;

		chip->faulty |= BIT(channel);
		if (!(before & BIT(channel)))
			chip->faulty_since[channel] = chip->oscillator;
		due = chip->faulty_since[channel] + detection_time(chip, channel);
		if (due > chip->oscillator) {
			chip->flag_due = min(chip->flag_due, due);
			continue;
		}

		flags[channel / 4] = (flags[channel / 4] & ~(3 << shift)) | fault << shift;
		chip->regs[REG_MODE2] |= MODE2_ERROR;
	}
}

void pcxsim_faults_update(struct pcxsim_chip *chip)
{
	chip->flag_due = PCXSIM_NEVER;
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
