// SPDX-License-Identifier: GPL-2.0
/* Changes to a chip that come from neither the bus nor the pins. */

#include <linux/prandom.h>
#include <linux/string.h>

#include "model.h"

void pcxsim_tamper_poke(struct pcxsim_chip *chip, u8 reg, u8 value)
{
	if (pcxsim_kind(chip->part, reg) == KIND_EFLAG)
		chip->regs[reg] = value;
	else
		pcxsim_chip_store(chip, reg, value, true);
	pcxsim_latch(chip);
}

static void forget_timing(struct pcxsim_chip *chip)
{
	chip->ready_at = 0;
	chip->stable_at = 0;
	chip->slept = false;
}

void pcxsim_tamper_reset(struct pcxsim_chip *chip)
{
	pcxsim_chip_reset(chip);
	forget_timing(chip);
	/* Nobody on the bus knows that it now sleeps, or answers its default calls. */
	__set_bit(REG_MODE1, chip->foreign);
	__set_bit(REG_MODE1, chip->live_foreign);
}

void pcxsim_tamper_power(struct pcxsim_chip *chip, bool on)
{
	if (on != chip->cut)
		return;

	chip->cut = !on;
	chip->tripped = 0;
	pcxsim_tamper_reset(chip);
}

static u8 random_call(const struct pcxsim_chip *chip, struct rnd_state *random,
		      const unsigned long *taken)
{
	u8 first = prandom_u32_state(random);

	for (int i = 0; i < PCXSIM_ADDRESSES; i++) {
		u8 address = (first + i) % PCXSIM_ADDRESSES;

		if (address != pcxsim_general_call.address &&
		    address != pcxsim_swrst_call.address && !test_bit(address, taken))
			return address << 1;
	}
	return chip->address << 1;
}

void pcxsim_tamper_scramble(struct pcxsim_chip *chip, u64 seed, const unsigned long *taken)
{
	struct rnd_state random;

	/* Small seeds that differ in few bits would otherwise begin alike. */
	prandom_seed_state(&random, (seed + 1) * 0x9e3779b97f4a7c15ULL);

	for (int reg = 0; reg <= chip->part->last; reg++) {
		if (pcxsim_kind(chip->part, reg) == KIND_CALL)
			pcxsim_chip_store(chip, reg, random_call(chip, &random, taken), true);
		else if (pcxsim_writable(chip->part, reg))
			pcxsim_chip_store(chip, reg, prandom_u32_state(&random) >> 24, true);
	}

	for (int index = 0; index < PCXSIM_GROUPS; index++)
		chip->groups[index] = (struct pcxsim_group) {
			.level = prandom_u32_state(&random) >> 24,
			.foreign = true,
		};

	memset(chip->starts, 0, sizeof(chip->starts));
	forget_timing(chip);
	pcxsim_latch(chip);
}
