// SPDX-License-Identifier: GPL-2.0
/* Decodes the edges that a bit-banging adapter makes, and answers on SDA. */

#include <linux/err.h>
#include <linux/of.h>

#include "sim.h"

static const struct of_device_id pcxsim_bitbang_ids[] = {
	{ .compatible = "i2c-gpio" },
	{ .compatible = "i2c-ufm-gpio" },
	{ }
};

/* Return: the bus of the adapter node whose SDA is @sda, or NULL if there is none. */
struct pcxsim_bus *pcxsim_bitbang_create(struct pcxsim_line sda)
{
	struct pcxsim_bus *bus = NULL;
	struct device_node *node;

	for_each_matching_node(node, pcxsim_bitbang_ids) {
		struct pcxsim_line line, scl;
		int ret;

		if (!of_device_is_available(node) || pcxsim_line_parse(node, "sda-gpios", &line) ||
		    !pcxsim_line_equal(line, sda))
			continue;

		ret = pcxsim_line_parse(node, "scl-gpios", &scl);
		if (ret)
			bus = ERR_PTR(ret);
		else if (scl.phandle)
			bus = pcxsim_bus_create(node, &sda, &scl);
		of_node_put(node);
		break;
	}
	return bus;
}

/* Return: whether an injected failure cuts the chips off from here on. */
static bool cut_off(struct pcxsim_bitbang *wire)
{
	if (!wire->failing)
		return false;
	if (wire->budget) {
		wire->budget--;
		return false;
	}
	wire->frame = FRAME_IGNORED;
	return true;
}

static void ninth_clock(struct pcxsim_bus *bus, u64 at)
{
	struct pcxsim_bitbang *wire = &bus->bitbang;
	u8 address = wire->byte >> 1;
	bool read = wire->byte & 1;

	if (wire->frame == FRAME_READ) {
		if (wire->sda_high)
			wire->frame = FRAME_IGNORED;
	} else if (wire->frame == FRAME_WRITE) {
		wire->pulling = !cut_off(wire) && pcxsim_bus_write(bus, wire->byte, at);
	} else {
		if (!wire->addressed) {
			wire->failing = pcxsim_bus_take_failure(bus, address);
			wire->budget = bus->fail_bytes;
			wire->addressed = true;
		}
		wire->frame = read ? FRAME_READ : FRAME_WRITE;
		wire->pulling = !cut_off(wire) && pcxsim_bus_address(bus, address, read, at);
	}
}

static void rising_clock(struct pcxsim_bus *bus, u64 at)
{
	struct pcxsim_bitbang *wire = &bus->bitbang;

	if (wire->frame == FRAME_IDLE || wire->frame == FRAME_IGNORED)
		return;

	if (wire->bits == BITS_PER_BYTE) {
		wire->bits = 0;
		ninth_clock(bus, at);
		pcxsim_timing_ninth_bit(bus);
		return;
	}

	if (wire->frame == FRAME_READ) {
		if (!wire->bits)
			wire->byte = cut_off(wire) ? 0xff : pcxsim_bus_read(bus, at);
		wire->pulling = !(wire->byte & (0x80 >> wire->bits));
	} else {
		wire->byte = wire->byte << 1 | wire->sda_high;
	}
	wire->bits++;
}

static void start_or_stop(struct pcxsim_bus *bus, u64 at)
{
	struct pcxsim_bitbang *wire = &bus->bitbang;

	if (wire->sda_high) {
		if (wire->frame != FRAME_IDLE)
			pcxsim_bus_stop(bus, at, wire->failing);
		wire->frame = FRAME_IDLE;
		wire->addressed = false;
		wire->failing = false;
		pcxsim_stall_stop(&bus->stall);
	} else {
		if (bus->readings & BIT(READING_TIMEOUT_RESUMES))
			bus->ufm_deaf = false;
		wire->frame = FRAME_ADDRESS;
	}
	wire->bits = 0;
	wire->pulling = false;
}

/* Return: for how many milliseconds the caller is to stall. */
u32 pcxsim_bitbang_line(struct pcxsim_bus *bus, struct pcxsim_line line, enum pcxsim_drive drive,
			u64 at)
{
	struct pcxsim_bitbang *wire = &bus->bitbang;
	bool high = drive != DRIVE_LOW;

	if (pcxsim_line_equal(line, wire->scl) && high != wire->scl_high) {
		pcxsim_timing_scl(bus, high, at);
		wire->scl_high = high;
		wire->pulling = false;
		if (high)
			rising_clock(bus, at);
		if (wire->frame != FRAME_IDLE)
			return pcxsim_stall_clock(&bus->stall, high);
	} else if (pcxsim_line_equal(line, wire->sda)) {
		wire->sda_pushed = drive == DRIVE_HIGH;
		if (high == wire->sda_high)
			return 0;

		pcxsim_timing_sda(bus, high, at);
		wire->sda_high = high;
		if (wire->scl_high)
			start_or_stop(bus, at);
	}
	return 0;
}
