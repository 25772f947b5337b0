// SPDX-License-Identifier: GPL-2.0
/* The four gradation engines of the PCx9955A and PCA9955B. */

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
};

static void read_shape(const struct pcxsim_chip *chip, unsigned int index, struct shape *shape)
{
	static const u16 hold_ms[] = { 0, 250, 500, 750, 1000, 2000, 4000, 6000 };
	u8 ramp = chip->live[REG_RAMP_RATE(index)];
	u8 step = chip->live[REG_STEP_TIME(index)];
	u8 hold = chip->live[REG_HOLD_CNTL(index)];

	shape->phases = (ramp & BIT(7) ? BIT(PHASE_UP) : 0) |
			(hold & BIT(7) ? BIT(PHASE_ON) : 0) |
			(ramp & BIT(6) ? BIT(PHASE_DOWN) : 0) |
			(hold & BIT(6) ? BIT(PHASE_OFF) : 0);
	shape->dwell[PHASE_UP] = ((step & 0x3f) + 1) * (step & BIT(6) ? 8000 : 500) * NSEC_PER_USEC;
	shape->dwell[PHASE_DOWN] = shape->dwell[PHASE_UP];
	shape->dwell[PHASE_ON] = (u64)hold_ms[(hold >> 3) & 7] * NSEC_PER_MSEC;
	shape->dwell[PHASE_OFF] = (u64)hold_ms[hold & 7] * NSEC_PER_MSEC;
	shape->rate = (ramp & 0x3f) + 1;
	shape->top = chip->live[REG_IREF_GRP(index)];
}

static u64 cycle_time(const struct shape *shape)
{
	unsigned int steps = DIV_ROUND_UP(shape->top, shape->rate) + 1;
	u64 time = 0;

	for (int phase = 0; phase < PHASES; phase++)
		if (shape->phases & BIT(phase))
			time += shape->dwell[phase] *
				(phase == PHASE_UP || phase == PHASE_DOWN ? steps : 1);
	return time;
}

/* Enter the first enabled phase from @phase on. Return: false if there is none. */
static bool enter(struct pcxsim_group *group, const struct shape *shape, unsigned int phase)
{
	while (phase < PHASES && !(shape->phases & BIT(phase)))
		phase++;
	if (phase == PHASES)
		return false;

	group->phase = phase;
	group->level = phase == PHASE_ON || phase == PHASE_DOWN ? shape->top : 0;
	group->due += shape->dwell[phase];
	return true;
}

/* Return: false at the end of the cycle. */
static bool step(struct pcxsim_group *group, const struct shape *shape)
{
	if (group->phase == PHASE_UP && group->level < shape->top)
		group->level += min(shape->rate, shape->top - group->level);
	else if (group->phase == PHASE_DOWN && group->level)
		group->level -= min(shape->rate, group->level);
	else
		return enter(group, shape, group->phase + 1);

	group->due += shape->dwell[group->phase];
	return true;
}

static void end_cycle(struct pcxsim_chip *chip, unsigned int index, const struct shape *shape)
{
	struct pcxsim_group *group = &chip->groups[index];
	u64 cycle = cycle_time(shape);

	if (!(chip->live[REG_GRAD_CNTL] & GRAD_CONTINUOUS(index))) {
		group->running = false;
		chip->live[REG_GRAD_CNTL] &= ~GRAD_START(index);
		/* After a stop, a set bit is a new start that awaits its latch. */
		if (!group->stopping)
			chip->regs[REG_GRAD_CNTL] &= ~GRAD_START(index);
	} else if (cycle && shape->phases & RISING && shape->phases & FALLING) {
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

static void start(struct pcxsim_chip *chip, unsigned int index)
{
	struct pcxsim_group *group = &chip->groups[index];
	struct shape shape;

	read_shape(chip, index, &shape);
	group->running = true;
	group->due = chip->oscillator;
	group->foreign = test_bit(REG_IREF_GRP(index), chip->live_foreign) ||
			 test_bit(REG_GRAD_CNTL, chip->live_foreign);
	if (!enter(group, &shape, PHASE_UP))
		end_cycle(chip, index, &shape);
	pcxsim_gradation_run(chip, index);
}

/* Start and stop the engines, now that the latched registers are no longer @old. */
void pcxsim_gradation_latch(struct pcxsim_chip *chip, const u8 *old)
{
	u8 control = chip->live[REG_GRAD_CNTL];

	for (int index = 0; index < PCXSIM_GROUPS; index++) {
		struct pcxsim_group *group = &chip->groups[index];
		u8 first = REG_RAMP_RATE(index);
		bool changed = memcmp(&old[first], &chip->live[first], 4) ||
			       (old[REG_GRAD_CNTL] ^ control) & GRAD_CONTINUOUS(index);

		if (group->stopping)
			group->running = false;
		group->stopping = false;

		if (!(control & GRAD_START(index)))
			continue;
		if (!group->running || (changed && group->due == PCXSIM_NEVER))
			start(chip, index);
		else if (test_bit(REG_IREF_GRP(index), chip->live_foreign))
			group->foreign = true;
	}
}

/*
 * The data sheet only draws the exponential curve. This one keeps its ends,
 * doubles every 32 codes and is straight in between.
 */
u8 pcxsim_gradation_code(const struct pcxsim_chip *chip, unsigned int index)
{
	unsigned int level = chip->groups[index].level;
	unsigned int x = level + 1;

	if (!level || !(chip->regs[REG_MODE2] & MODE2_EXP_EN))
		return level;
	return max(((32 + x % 32) << (x / 32)) / 32 - 1, 1U);
}
