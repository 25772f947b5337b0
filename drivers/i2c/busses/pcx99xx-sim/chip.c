// SPDX-License-Identifier: GPL-2.0
/* A chip's bus interface and input pins. */

#include <linux/bitfield.h>
#include <linux/minmax.h>
#include <linux/string.h>
#include <linux/time64.h>

#include "model.h"

#define RESET_PULSE_NS	2500

void pcxsim_chip_reset(struct pcxsim_chip *chip)
{
	pcxsim_defaults(chip->part, chip->regs);
	chip->control = CONTROL_AIF;
	chip->state = STATE_DEAF;

	memset(chip->groups, 0, sizeof(chip->groups));
	chip->test_dark = false;
	chip->faulty = 0;

	memset(chip->starts, 0, sizeof(chip->starts));
	bitmap_zero(chip->foreign, PCXSIM_REGISTERS);
	chip->stable_at = 0;
	chip->slept = false;
	chip->mode1_written = false;

	pcxsim_latch(chip);
}

static void store_all(struct pcxsim_chip *chip, u8 first, u8 value, bool foreign)
{
	for (int channel = 0; channel < chip->map->channels; channel++) {
		chip->regs[first + channel] = value;
		__assign_bit(first + channel, chip->foreign, foreign);
	}
}

/* Put a value in a register, for the outputs to take up at the next latch. */
void pcxsim_chip_store(struct pcxsim_chip *chip, u8 reg, u8 value, bool foreign)
{
	u8 mask = pcxsim_writable(chip->part, reg);

	chip->unlatched = true;

	switch (pcxsim_kind(chip->part, reg)) {
	case KIND_PWMALL:
		store_all(chip, chip->map->pwm, value, foreign);
		return;
	case KIND_IREFALL:
		store_all(chip, chip->map->iref, value, foreign);
		return;
	case KIND_MODE2:
		if (value & ~chip->regs[reg] & MODE2_DMBLNK)
			chip->blink_start = chip->oscillator;
		break;
	case KIND_GROUP:
		if (reg != chip->map->grppwm && pcxsim_harsh(chip, READING_GRPFREQ_RESTARTS))
			chip->blink_restart = true;
		break;
	case KIND_GRADATION:
		if (reg == REG_GRAD_CNTL)
			pcxsim_gradation_command(chip, value);
		break;
	default:
		break;
	}

	chip->regs[reg] = (chip->regs[reg] & ~mask) | (value & mask);
	__assign_bit(reg, chip->foreign, foreign);
}

static u8 pointer_mask(const struct pcxsim_chip *chip)
{
	return pcxsim_has(chip, PART_SHORT_POINTER) ? 0x1f : 0x7f;
}

static void set_control(struct pcxsim_chip *chip, u8 byte)
{
	u8 mask = pointer_mask(chip);

	chip->control = byte;
	if (pcxsim_has(chip, PART_READABLE))
		chip->regs[REG_MODE1] = (chip->regs[REG_MODE1] & mask) | (byte & ~mask);
	pcxsim_check_control(chip, byte & mask);
}

static void increment(struct pcxsim_chip *chip)
{
	bool in_control = pcxsim_has(chip, PART_SHORT_POINTER);
	u8 options = in_control ? chip->control : chip->regs[REG_MODE1];
	const struct pcxsim_range *range = &chip->map->increment[FIELD_GET(MODE1_AI, options)];
	u8 last = chip->map->increment[0].last;
	u8 mask = pointer_mask(chip);
	u8 reg = chip->control & mask;

	if (!(chip->control & CONTROL_AIF))
		return;

	if (reg > last) {
		chip->overrun = true;
	} else if (reg == last) {
		reg = 0;
	} else if (reg == range->last) {
		reg = range->first;
		if (!in_control && test_bit(REG_MODE1, chip->foreign))
			chip->astray = true;
	} else {
		reg++;
	}
	chip->control = (chip->control & ~mask) | reg;
}

/* The register that makes the chip answer a Sub Call or All Call, or 0. */
static u8 find_call(const struct pcxsim_chip *chip, u8 address)
{
	u8 enabled = chip->regs[REG_MODE1];

	for (int call = 0; call < PCXSIM_CALLS; call++) {
		u8 reg = chip->map->calls + call;

		if (enabled & BIT(PCXSIM_CALLS - 1 - call) && chip->regs[reg] >> 1 == address)
			return reg;
	}
	return 0;
}

/* Return: whether the chip takes part in the message. */
bool pcxsim_chip_address(struct pcxsim_chip *chip, u8 address, bool read, u64 at)
{
	bool swrst = address == chip->map->swrst->address;
	u8 call = 0;

	if (swrst && read)
		return false;
	if (!swrst && address != chip->address) {
		call = find_call(chip, address);
		if (!call)
			return false;
	}
	if (!pcxsim_powered(chip))
		return false;

	chip->overrun = false;
	chip->astray = call && (test_bit(call, chip->foreign) ||
				test_bit(REG_MODE1, chip->foreign));

	if (chip->in_reset)
		pcxsim_breach(chip, "addressed while RESET is low");
	else if (at < chip->ready_at)
		pcxsim_breach(chip, "addressed %llu ns before its recovery time ends",
			      chip->ready_at - at);
	else if (read && !pcxsim_has(chip, PART_READABLE))
		pcxsim_breach(chip, "read from a write-only part");
	else
		chip->state = swrst ? STATE_SWRST : read ? STATE_DATA : STATE_CONTROL;

	chip->swrst_bytes = 0;
	if (chip->state == STATE_DEAF)
		chip->astray = false;
	return chip->state != STATE_DEAF;
}

static bool write_swrst(struct pcxsim_chip *chip, u8 byte)
{
	const struct pcxsim_swrst *swrst = chip->map->swrst;

	if (chip->swrst_bytes < swrst->length) {
		if (byte == swrst->bytes[chip->swrst_bytes++])
			return true;
	} else if (!pcxsim_has(chip, PART_READABLE)) {
		/* A surplus byte aborts the reset only on a part that can NAK it. */
		return true;
	}
	chip->state = STATE_DEAF;
	return false;
}

/* The outputs stay dark after a fault test until a register is accessed. */
static void end_test_darkness(struct pcxsim_chip *chip)
{
	if (chip->test_dark && !pcxsim_faults_testing(chip)) {
		chip->test_dark = false;
		pcxsim_refresh(chip);
	}
}

static void write_register(struct pcxsim_chip *chip, u8 reg, u8 byte)
{
	u8 old = chip->regs[reg];

	pcxsim_chip_store(chip, reg, byte, chip->astray);
	if (reg == REG_MODE2)
		pcxsim_faults_command(chip, byte);
	if (pcxsim_has(chip, PART_GRADATION))
		pcxsim_order_write(chip, reg, old);

	if (chip->regs[REG_MODE2] & MODE2_OCH)
		pcxsim_latch(chip);
	else if (reg <= REG_MODE2)
		pcxsim_refresh(chip);
	else if (chip->readings)
		pcxsim_latch_early(chip, reg);
}

static bool write_data(struct pcxsim_chip *chip, u8 byte, u64 at)
{
	u8 reg = chip->control & pointer_mask(chip);

	end_test_darkness(chip);
	pcxsim_check_write(chip, reg, byte, at);
	if (!pcxsim_harsh(chip, READING_OVERRUN_LOST) || !pcxsim_beyond_increment(chip, reg))
		write_register(chip, reg, byte);

	increment(chip);
	return pcxsim_kind(chip->part, reg) != KIND_UNUSED;
}

/* Return: whether the chip accepts the byte. Only a readable part can say so. */
bool pcxsim_chip_write(struct pcxsim_chip *chip, u8 byte, u64 at)
{
	switch (chip->state) {
	case STATE_CONTROL:
		set_control(chip, byte);
		chip->state = STATE_DATA;
		return true;
	case STATE_DATA:
		return write_data(chip, byte, at);
	case STATE_SWRST:
		return write_swrst(chip, byte);
	default:
		return false;
	}
}

u8 pcxsim_chip_read(struct pcxsim_chip *chip, u64 at)
{
	u8 reg = chip->control & pointer_mask(chip);

	if (chip->state != STATE_DATA)
		return 0xff;

	end_test_darkness(chip);
	pcxsim_check_read(chip, reg, at);
	increment(chip);
	return chip->regs[reg];
}

static void recover(struct pcxsim_chip *chip, u64 at, unsigned int us)
{
	chip->ready_at = max(chip->ready_at, at + us * NSEC_PER_USEC);
}

void pcxsim_chip_stop(struct pcxsim_chip *chip, u64 at)
{
	pcxsim_order_stop(chip);

	if (chip->state == STATE_SWRST && chip->swrst_bytes == chip->map->swrst->length) {
		pcxsim_chip_reset(chip);
		if (pcxsim_has(chip, PART_SWRST_STANDBY) &&
		    pcxsim_harsh(chip, READING_SWRST_SLEEPS)) {
			chip->regs[REG_MODE1] |= MODE1_SLEEP;
			pcxsim_latch(chip);
		}
		recover(chip, at, chip->map->swrst_us);
	} else if (chip->unlatched) {
		pcxsim_latch(chip);
	}
}

/* A line has been low for so long that a UFm part resets its bus interface. */
void pcxsim_chip_timeout(struct pcxsim_chip *chip)
{
	chip->state = STATE_DEAF;
	if (!chip->unlatched || pcxsim_harsh(chip, READING_TIMEOUT_KEEPS_BYTES))
		return;

	memcpy(chip->regs, chip->live, sizeof(chip->regs));
	bitmap_copy(chip->foreign, chip->live_foreign, PCXSIM_REGISTERS);
	for (int group = 0; group < PCXSIM_GROUPS; group++)
		chip->groups[group].stopping = false;
	chip->blink_restart = false;
	chip->unlatched = false;
	pcxsim_refresh(chip);
}

static bool set_reset(struct pcxsim_chip *chip, bool low, u64 at)
{
	if (low == chip->in_reset)
		return false;

	chip->in_reset = low;
	if (low) {
		chip->reset_at = at;
		pcxsim_chip_reset(chip);
		return false;
	}

	if (pcxsim_powered(chip) && at < chip->reset_at + RESET_PULSE_NS)
		pcxsim_breach(chip, "RESET pulse shorter than %u ns", RESET_PULSE_NS);
	recover(chip, at, chip->map->reset_us);
	return true;
}

static void set_supply(struct pcxsim_chip *chip, bool on, u64 at)
{
	if (on != chip->unsupplied)
		return;

	chip->unsupplied = !on;
	chip->tripped = 0;
	pcxsim_chip_reset(chip);
	if (!on) {
		chip->off_at = at;
		return;
	}

	if (at < chip->off_at + chip->map->power_down_us * NSEC_PER_USEC)
		pcxsim_breach(chip, "power off for less than %u us", chip->map->power_down_us);
	recover(chip, at, chip->map->power_up_us);
}

/* Return: whether a RESET pulse has ended. */
bool pcxsim_chip_pin(struct pcxsim_chip *chip, enum pcxsim_pin pin, bool high, u64 at)
{
	if (pin == PIN_RESET)
		return set_reset(chip, !high, at);

	if (pin == PIN_VDD) {
		set_supply(chip, high, at);
	} else if (high != chip->disabled) {
		chip->disabled = high;
		pcxsim_refresh(chip);
		if (!high)
			pcxsim_check_enable(chip, at);
	}
	return false;
}
