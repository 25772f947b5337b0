// SPDX-License-Identifier: GPL-2.0
/* What the data sheets forbid. The checks run before the access takes effect. */

#include <linux/seq_buf.h>
#include <linux/sprintf.h>
#include <linux/stdarg.h>
#include <linux/time64.h>

#include "model.h"

#define OSCILLATOR_START_US	500
#define RATED_MICROAMPS		57375
#define SLOWEST_DIMMING_NS	(20 * NSEC_PER_MSEC)
#define MODULATING_ENABLES	3

void pcxsim_breach(struct pcxsim_chip *chip, const char *format, ...)
{
	char text[80];
	va_list args;

	if (!chip->breaches || chip->tampering || chip->astray || pcxsim_has(chip, PART_UNCHECKED))
		return;
	/* A full log keeps its first lines, and keeps them whole. */
	if (seq_buf_buffer_left(chip->breaches) < sizeof(text) + sizeof("00 ") + 1)
		return;

	va_start(args, format);
	vsnprintf(text, sizeof(text), format, args);
	va_end(args);
	seq_buf_printf(chip->breaches, "%02x %s\n", chip->address, text);
}

/* A control byte has been written, which points at @reg. */
void pcxsim_check_control(struct pcxsim_chip *chip, u8 reg)
{
	bool known = chip->mode1_written && !test_bit(REG_MODE1, chip->foreign);
	u8 options = chip->control;

	if (!pcxsim_has(chip, PART_SHORT_POINTER))
		options = known ? chip->regs[REG_MODE1] : 0;
	if (!(chip->control & CONTROL_AIF) && options & MODE1_AI)
		pcxsim_breach(chip, "reserved auto-increment combination");
	if (known && pcxsim_beyond_increment(chip, reg) && reg <= chip->part->last)
		pcxsim_breach(chip, "auto-increment set for register %02x, beyond its range", reg);
}

static void check_access(struct pcxsim_chip *chip, u8 reg, enum pcxsim_kind kind, u64 at)
{
	if (chip->overrun)
		pcxsim_breach(chip, "auto-increment from register %02x, beyond its range", reg);
	if (at < chip->stable_at && (kind == KIND_PWM || kind == KIND_PWMALL || kind == KIND_GROUP))
		pcxsim_breach(chip, "register %02x accessed within %u us of waking", reg,
			      OSCILLATOR_START_US);
}

void pcxsim_check_read(struct pcxsim_chip *chip, u8 reg, u64 at)
{
	enum pcxsim_kind kind = pcxsim_kind(chip->part, reg);

	check_access(chip, reg, kind, at);
	if (kind == KIND_EFLAG && pcxsim_faults_testing(chip))
		pcxsim_breach(chip, "register %02x read during the fault test", reg);
}

static bool has_group_mode(u8 ledout)
{
	return ledout & (ledout >> 1) & 0x55;
}

static bool has_sleep_rule(const struct pcxsim_chip *chip)
{
	return pcxsim_has(chip, PART_SLEEP_SPOILS_GROUP) ||
	       (pcxsim_has(chip, PART_OLDER_SHEET) &&
		pcxsim_harsh(chip, READING_SLEEP_RULE_EVERYWHERE));
}

static void check_sleep(struct pcxsim_chip *chip, u8 mode1, u64 at)
{
	const struct pcxsim_map *map = chip->map;

	if (chip->astray)
		return;

	if (!(mode1 & MODE1_SLEEP)) {
		if (chip->regs[REG_MODE1] & MODE1_SLEEP && !test_bit(REG_MODE1, chip->foreign))
			chip->stable_at = at + OSCILLATOR_START_US * NSEC_PER_USEC;
		return;
	}

	chip->slept = true;
	if (!has_sleep_rule(chip))
		return;

	for (int reg = map->ledout; reg < map->ledout + map->channels / 4; reg++) {
		if ((has_group_mode(chip->live[reg]) && !test_bit(reg, chip->live_foreign)) ||
		    (has_group_mode(chip->regs[reg]) && !test_bit(reg, chip->foreign))) {
			pcxsim_breach(chip, "SLEEP set with a channel in LDR mode 11");
			return;
		}
	}
}

/* The parts with this rule are readable, so foreign light is no excuse. */
static bool is_pulsing(const struct pcxsim_chip *chip)
{
	for (int channel = 0; channel < chip->map->channels; channel++) {
		const struct pcxsim_output *output = &chip->outputs[channel];

		if (output->microamps && output->duty && output->duty < PCXSIM_FULL_DUTY)
			return true;
	}
	return false;
}

static void check_offset(struct pcxsim_chip *chip, u8 reg, u8 value)
{
	if (value > chip->map->offset_max)
		pcxsim_breach(chip, "OFFSET %02x out of range", value);
	if (pcxsim_has(chip, PART_STEADY_OFFSET) && value != chip->regs[reg] &&
	    !test_bit(reg, chip->foreign) && is_pulsing(chip))
		pcxsim_breach(chip, "OFFSET changed while an output is pulsing");
}

void pcxsim_check_write(struct pcxsim_chip *chip, u8 reg, u8 value, u64 at)
{
	enum pcxsim_kind kind = pcxsim_kind(chip->part, reg);
	u8 wrong = 0;

	chip->enables = 0;
	check_access(chip, reg, kind, at);

	switch (kind) {
	case KIND_UNUSED:
	case KIND_RESERVED:
		pcxsim_breach(chip, "write to unused register %02x", reg);
		break;
	case KIND_EFLAG:
		pcxsim_breach(chip, "write to read-only register %02x", reg);
		break;
	case KIND_MODE1:
		if (pcxsim_has(chip, PART_WRITE_AIF))
			wrong = ~value & CONTROL_AIF;
		check_sleep(chip, value, at);
		chip->mode1_written = true;
		break;
	case KIND_MODE2:
		wrong = (value ^ chip->map->mode2) & chip->part->mode2_reserved;
		break;
	case KIND_LEDOUT:
		if (chip->slept && has_sleep_rule(chip) && has_group_mode(value))
			pcxsim_breach(chip, "LDR mode 11 after SLEEP, with no reset since");
		break;
	case KIND_OFFSET:
		check_offset(chip, reg, value);
		break;
	case KIND_CALL:
		if (pcxsim_has(chip, PART_SHORT_POINTER) && value >> 1 == chip->map->swrst->address)
			pcxsim_breach(chip, "software reset address in register %02x", reg);
		fallthrough;
	case KIND_STEP_TIME:
		wrong = value & ~pcxsim_writable(chip->part, reg);
		break;
	default:
		break;
	}

	if (wrong)
		pcxsim_breach(chip, "wrong reserved bits %02x in register %02x", wrong, reg);
}

static bool uses_group_control(const struct pcxsim_chip *chip)
{
	const struct pcxsim_map *map = chip->map;

	for (int channel = 0; channel < map->channels; channel++)
		if (pcxsim_ldr(chip, channel) == LDR_GROUP && chip->live[map->pwm + channel] &&
		    chip->outputs[channel].microamps &&
		    !test_bit(map->ledout + channel / 4, chip->live_foreign))
			return true;
	return false;
}

/* OE has fallen. It must not dim a chip that dims itself, nor blink one that blinks. */
void pcxsim_check_enable(struct pcxsim_chip *chip, u64 at)
{
	bool dims = at < chip->enabled_at + SLOWEST_DIMMING_NS;
	bool blinking = chip->regs[REG_MODE2] & MODE2_DMBLNK;

	if (chip->enables > 1 && dims != chip->enables_dim)
		chip->enables = 1;
	chip->enables_dim = dims;
	chip->enabled_at = at;

	if (chip->enables == MODULATING_ENABLES || ++chip->enables < MODULATING_ENABLES)
		return;
	if (dims != blinking && uses_group_control(chip))
		pcxsim_breach(chip, "OE and group control both %s", dims ? "dim" : "blink");
}

/* One breach for each time that a channel's current rises above the rating. */
void pcxsim_check_current(struct pcxsim_chip *chip, unsigned int channel, bool foreign)
{
	const struct pcxsim_output *output = &chip->outputs[channel];

	if (output->microamps <= RATED_MICROAMPS || foreign) {
		chip->overloaded &= ~BIT(channel);
	} else if (output->duty && !(chip->overloaded & BIT(channel))) {
		chip->overloaded |= BIT(channel);
		pcxsim_breach(chip, "channel %u sinks %u uA, above the rating", channel,
			      output->microamps);
	}
}
