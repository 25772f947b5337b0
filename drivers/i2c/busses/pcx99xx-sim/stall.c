// SPDX-License-Identifier: GPL-2.0
/* Holds up a bus's controller in the middle of a transfer, as preemption would. */

#include <linux/kstrtox.h>

#include "sim.h"

#define STALL_MAX_MS	2000
#define DEFAULT_CLOCKS	12

/* The command is "stall MS [CLOCKS [COUNT]]". */
int pcxsim_stall_set(struct pcxsim_stall *stall, const struct pcxsim_command *command)
{
	struct pcxsim_stall new = { .clocks = DEFAULT_CLOCKS, .count = 1 };
	char *const *words = command->words;

	new.each = command->count > 3;
	if (command->count < 2 || !pcxsim_number(words[1], 10, STALL_MAX_MS, &new.ms) ||
	    (command->count > 2 && !pcxsim_number(words[2], 10, U32_MAX, &new.clocks)) ||
	    (new.each && (kstrtoint(words[3], 10, &new.count) || new.count < -1)))
		return -EINVAL;

	*stall = new;
	return 0;
}

/* Return: for how many milliseconds to stall now, which uses up one stall. */
u32 pcxsim_stall_take(struct pcxsim_stall *stall)
{
	if (!stall->count)
		return 0;

	if (stall->count > 0)
		stall->count--;
	return stall->ms;
}

/* SCL has changed within a transfer. Return: as pcxsim_stall_take(). */
u32 pcxsim_stall_clock(struct pcxsim_stall *stall, bool high)
{
	if (!stall->count || stall->done)
		return 0;

	stall->seen += high;
	if (high || stall->seen < stall->clocks)
		return 0;

	stall->done = true;
	return pcxsim_stall_take(stall);
}

void pcxsim_stall_stop(struct pcxsim_stall *stall)
{
	stall->done = false;
	if (stall->each)
		stall->seen = 0;
}
