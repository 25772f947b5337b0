// SPDX-License-Identifier: GPL-2.0
/* The four gradation engines of the PCx9955A and PCA9955B, after figure 9 of the latter's sheet. */

#include <linux/math.h>
#include <linux/math64.h>
#include <linux/minmax.h>
#include <linux/string.h>
#include <linux/time64.h>

#include "model.h"

#define RISING		(BIT(PHASE_UP) | BIT(PHASE_ON))
#define FALLING		(BIT(PHASE_DOWN) | BIT(PHASE_OFF))

struct shape {
	unsigned int phases;
	u64 dwell[PHASES];	/* the length of a hold, or of one step of a ramp */
	u8 rate;
	u8 top;
	u8 steps;		/* the changes of level in a ramp */
	bool rise_from_zero;
};

static void read_shape(const struct pcxsim_chip *chip, unsigned int index, struct shape *shape)
{
	static const u16 hold_ms[] = { 0, 250, 500, 750, 1000, 2000, 4000, 6000 };
	const u8 *settings = chip->groups[index].settings;
	u8 ramp = settings[0], step = settings[1], hold = settings[2];

	shape->phases = (ramp & RAMP_UP ? BIT(PHASE_UP) : 0) |
			(hold & HOLD_ON ? BIT(PHASE_ON) : 0) |
			(ramp & RAMP_DOWN ? BIT(PHASE_DOWN) : 0) |
			(hold & HOLD_OFF ? BIT(PHASE_OFF) : 0);
	shape->dwell[PHASE_UP] = ((step & 0x3f) + 1) * (step & BIT(6) ? 8000 : 500) * NSEC_PER_USEC;
	shape->dwell[PHASE_DOWN] = shape->dwell[PHASE_UP];
	shape->dwell[PHASE_ON] = (u64)hold_ms[(hold >> 3) & 7] * NSEC_PER_MSEC;
	shape->dwell[PHASE_OFF] = (u64)hold_ms[hold & 7] * NSEC_PER_MSEC;
	shape->rate = (ramp & 0x3f) + 1;
	shape->top = settings[3];
	shape->steps = DIV_ROUND_UP(shape->top, shape->rate);
	shape->rise_from_zero = !pcxsim_harsh(chip, READING_RISE_FROM_LEFTOVER);

	if (pcxsim_harsh(chip, READING_ZERO_HOLD_SKIPPED))
		for (int phase = 0; phase < PHASES; phase++)
			if (!shape->dwell[phase])
				shape->phases &= ~BIT(phase);
}

static bool is_ramp(enum pcxsim_phase phase)
{
	return phase == PHASE_UP || phase == PHASE_DOWN;
}

static u64 cycle_time(const struct shape *shape)
{
	u64 time = 0;

	for (int phase = 0; phase < PHASES; phase++)
		if (shape->phases & BIT(phase))
			time += shape->dwell[phase] * (is_ramp(phase) ? shape->steps + 1 : 1);
	return time;
}

/* A ramp takes its full time wherever it starts, and its last level is always the same. */
static void ramp(struct pcxsim_group *group, const struct shape *shape)
{
	if (group->steps >= shape->steps)
		group->level = group->phase == PHASE_UP ? shape->top : 0;
	else if (group->steps && group->phase == PHASE_DOWN)
		group->level -= min(shape->rate, group->level);
	else if (group->steps && group->level < shape->top)
		group->level += min(shape->rate, shape->top - group->level);
}

/* Enter the first enabled phase from @phase on. Return: false if there is none. */
static bool enter(struct pcxsim_group *group, const struct shape *shape, unsigned int phase)
{
	while (phase < PHASES && !(shape->phases & BIT(phase)))
		phase++;
	if (phase == PHASES)
		return false;

	group->phase = phase;
	group->steps = 0;
	group->due += shape->dwell[phase];

	if (phase == PHASE_ON)
		group->level = shape->top;
	else if (phase == PHASE_OFF || (phase == PHASE_UP && shape->rise_from_zero))
		group->level = 0;
	else
		ramp(group, shape);
	return true;
}

/* Return: false at the end of the cycle. */
static bool step(struct pcxsim_group *group, const struct shape *shape)
{
	if (!is_ramp(group->phase))
		return enter(group, shape, group->phase + 1);

	group->steps++;
	ramp(group, shape);
	if (group->steps > shape->steps)
		return enter(group, shape, group->phase + 1);

	group->due += shape->dwell[group->phase];
	return true;
}

static void clear_start_bit(struct pcxsim_chip *chip, unsigned int index)
{
	chip->live[REG_GRAD_CNTL] &= ~GRAD_START(index);
	/* After a stop, a set bit is a new start that awaits its latch. */
	if (!chip->groups[index].stopping)
		chip->regs[REG_GRAD_CNTL] &= ~GRAD_START(index);
}

static void end_cycle(struct pcxsim_chip *chip, unsigned int index, const struct shape *shape)
{
	struct pcxsim_group *group = &chip->groups[index];
	u64 cycle = cycle_time(shape);

	if (!(chip->live[REG_GRAD_CNTL] & GRAD_CONTINUOUS(index))) {
		group->running = false;
		group->spent = pcxsim_harsh(chip, READING_SHOT_KEEPS_BIT) &&
			       !pcxsim_has(chip, PART_READABLE);
		if (!group->spent)
			clear_start_bit(chip, index);
	} else if (cycle && shape->phases & RISING && shape->phases & FALLING) {
		/* Every cycle ends at 0, so all but the first are alike and can be skipped. */
		group->due += div64_u64(chip->oscillator - group->due, cycle) * cycle;
		enter(group, shape, PHASE_UP);
	} else {
		group->due = PCXSIM_NEVER;
	}
}

/* Take every step that is due by the chip's oscillator time. */
void pcxsim_gradation_run(struct pcxsim_chip *chip, unsigned int index)
{
	struct pcxsim_group *group = &chip->groups[index];
	struct shape shape;

	if (!group->running || group->due > chip->oscillator)
		return;

	read_shape(chip, index, &shape);
	while (group->running && group->due <= chip->oscillator)
		if (!step(group, &shape))
			end_cycle(chip, index, &shape);
}

/* The channels that @regs puts in gradation mode and in a group. */
u16 pcxsim_gradation_members(const u8 *regs, unsigned int index)
{
	u16 members = 0;

	for (int channel = 0; channel < BITS_PER_TYPE(members); channel++)
		if (pcxsim_graded(regs, channel) &&
		    pcxsim_pair(&regs[REG_GRAD_GRP_SEL], channel) == index)
			members |= BIT(channel);
	return members;
}

static void start(struct pcxsim_chip *chip, unsigned int index)
{
	struct pcxsim_group *group = &chip->groups[index];
	struct shape shape;

	if (pcxsim_harsh(chip, READING_EMPTY_GROUP_IDLE) &&
	    !pcxsim_gradation_members(chip->live, index)) {
		group->running = false;
		clear_start_bit(chip, index);
		return;
	}

	read_shape(chip, index, &shape);
	group->running = true;
	group->due = chip->oscillator;
	group->foreign = test_bit(REG_IREF_GRP(index), chip->live_foreign) ||
			 test_bit(REG_GRAD_CNTL, chip->live_foreign);
	if (!enter(group, &shape, PHASE_UP))
		end_cycle(chip, index, &shape);
	pcxsim_gradation_run(chip, index);
}

/* @control is being written to GRAD_CNTL. */
void pcxsim_gradation_command(struct pcxsim_chip *chip, u8 control)
{
	for (int index = 0; index < PCXSIM_GROUPS; index++) {
		if (!(control & GRAD_START(index)) || pcxsim_harsh(chip, READING_START_RESTARTS))
			chip->groups[index].stopping = true;
		else if (pcxsim_harsh(chip, READING_QUICK_RESTART_MISSED))
			chip->groups[index].stopping = false;
	}
}

/* Take up newly latched registers. GRAD_CNTL was @old_control before. */
void pcxsim_gradation_latch(struct pcxsim_chip *chip, u8 old_control)
{
	u8 control = chip->live[REG_GRAD_CNTL];

	for (int index = 0; index < PCXSIM_GROUPS; index++) {
		const u8 *settings = &chip->live[REG_RAMP_RATE(index)];
		bool changed = (old_control ^ control) & GRAD_CONTINUOUS(index);
		struct pcxsim_group *group = &chip->groups[index];

		if (group->stopping) {
			group->running = false;
			group->spent = false;
			group->stopping = false;
		}

		if (!group->running || !pcxsim_harsh(chip, READING_SETTINGS_AT_START)) {
			changed |= memcmp(group->settings, settings, GRAD_SETTINGS);
			memcpy(group->settings, settings, GRAD_SETTINGS);
		}
		if (!pcxsim_harsh(chip, READING_LEFTOVER_UNCUT))
			group->level = min(group->level, chip->live[REG_IREF_GRP(index)]);

		if (!(control & GRAD_START(index)) || group->spent)
			continue;
		if (!group->running || (changed && group->due == PCXSIM_NEVER))
			start(chip, index);
		else if (test_bit(REG_IREF_GRP(index), chip->live_foreign))
			group->foreign = true;
	}
}

/* The exponential curve is four straight lines, whose corners are read off figure 5. */
u8 pcxsim_gradation_code(const struct pcxsim_chip *chip, unsigned int index)
{
	static const struct corner {
		u8 in, out;
	} corners[] = { { 0, 0 }, { 64, 5 }, { 128, 17 }, { 192, 68 }, { 255, 237 } };
	unsigned int level = chip->groups[index].level;
	const struct corner *from = &corners[level / 64], *to = from + 1;

	if (!(chip->regs[REG_MODE2] & MODE2_EXP_EN))
		return level;
	return from->out + DIV_ROUND_UP((level - from->in) * (to->out - from->out),
					to->in - from->in);
}
