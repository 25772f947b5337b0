// SPDX-License-Identifier: GPL-2.0
/* A bus: the chips that the device tree puts on it, and the bytes that they share. */

#include <linux/cleanup.h>
#include <linux/debugfs.h>
#include <linux/err.h>
#include <linux/minmax.h>
#include <linux/of.h>
#include <linux/slab.h>
#include <linux/string.h>
#include <linux/timekeeping.h>

#include "sim.h"

#define DEFAULT_REXT	1000
#define BREACHES_SIZE	SZ_32K

DEFINE_SPINLOCK(pcxsim_lock);
LIST_HEAD(pcxsim_buses);

/* The time to record for an event at @at: each gets a microsecond of its own. */
u64 pcxsim_bus_stamp(struct pcxsim_bus *bus, u64 at)
{
	bus->clock = max(at, bus->clock + NSEC_PER_USEC);
	return bus->clock;
}

/* Bring every chip up to the present. */
void pcxsim_bus_sync(struct pcxsim_bus *bus)
{
	unsigned int address;

	bus->clock = max(bus->clock, ktime_get_ns());
	pcxsim_for_each_address(address, bus)
		pcxsim_advance(&bus->sockets[address]->chip, bus->clock);
}

void pcxsim_bus_clear(struct pcxsim_bus *bus)
{
	unsigned int address;

	/* This spares the engines the steps that are about to be forgotten. */
	bus->history.overflow = true;
	pcxsim_bus_sync(bus);

	bus->history.count = 0;
	bus->history.overflow = false;
	pcxsim_for_each_address(address, bus)
		pcxsim_record_all(&bus->sockets[address]->chip);

	bus->trace.written = 0;
	bus->counters = (struct pcxsim_counters) { };
	seq_buf_clear(&bus->breaches);
}

void pcxsim_bus_release(struct pcxsim_bus *bus)
{
	bus->held = false;
	wake_up_all(&bus->released);
}

/* The clients of a bus leave the device tree before it does, and may need it to. */
void pcxsim_bus_release_detached(void)
{
	struct pcxsim_bus *bus;

	guard(spinlock_irqsave)(&pcxsim_lock);
	list_for_each_entry(bus, &pcxsim_buses, node) {
		if (of_node_check_flag(bus->of_node, OF_DETACHED)) {
			bus->leaving = true;
			pcxsim_bus_release(bus);
		}
	}
}

/* Return: whether a transfer to @address is to fail, which uses up one failure. */
bool pcxsim_bus_take_failure(struct pcxsim_bus *bus, u8 address)
{
	if (!bus->fail_count || (bus->fail_address >= 0 && bus->fail_address != address))
		return false;

	if (bus->fail_count > 0)
		bus->fail_count--;
	return true;
}

static void end_message(struct pcxsim_bus *bus)
{
	struct pcxsim_socket *socket;

	list_for_each_entry(socket, &bus->selected, selected) {
		socket->chip.state = STATE_DEAF;
		socket->chip.astray = false;
	}
	INIT_LIST_HEAD(&bus->selected);
	bus->message.length = 0;
}

static bool hears(const struct pcxsim_bus *bus, const struct pcxsim_socket *socket)
{
	if (bus->ufm_deaf && !pcxsim_has(&socket->chip, PART_READABLE))
		return false;
	return !socket->branch.count || pcxsim_branch_selected(&socket->branch);
}

/* A START or repeated START, and an address byte. Return: whether it is ACKed. */
bool pcxsim_bus_address(struct pcxsim_bus *bus, u8 address, bool read, u64 at)
{
	unsigned int own;
	bool ack = false;

	end_message(bus);
	bus->message.address = address;
	bus->message.read = read;
	bus->counters.bytes++;
	bus->counters.messages++;
	bus->counters.reads += read;
	pcxsim_trace_message(&bus->trace, address, read);

	pcxsim_for_each_address(own, bus) {
		struct pcxsim_socket *socket = bus->sockets[own];

		if (!hears(bus, socket) || !pcxsim_chip_address(&socket->chip, address, read, at))
			continue;

		/* The controller cannot know that the chip has missed what came before. */
		if (bus->timed_out && !pcxsim_has(&socket->chip, PART_READABLE))
			socket->chip.astray = true;
		list_add_tail(&socket->selected, &bus->selected);
		if (list_empty(&socket->touched))
			list_add_tail(&socket->touched, &bus->touched);
		ack |= pcxsim_has(&socket->chip, PART_READABLE);
	}
	return ack;
}

static void count_byte(struct pcxsim_bus *bus, u8 byte)
{
	if (bus->message.length < sizeof(bus->message.head))
		bus->message.head[bus->message.length] = byte;
	bus->message.length++;
	bus->counters.bytes++;
	pcxsim_trace_byte(&bus->trace, byte);
}

/* Return: whether the byte is ACKed. */
bool pcxsim_bus_write(struct pcxsim_bus *bus, u8 byte, u64 at)
{
	u64 time = pcxsim_bus_stamp(bus, at);
	struct pcxsim_socket *socket;
	bool ack = false;

	list_for_each_entry(socket, &bus->selected, selected) {
		pcxsim_advance(&socket->chip, time);
		if (pcxsim_chip_write(&socket->chip, byte, at))
			ack |= pcxsim_has(&socket->chip, PART_READABLE);
	}
	count_byte(bus, byte);
	return ack;
}

u8 pcxsim_bus_read(struct pcxsim_bus *bus, u64 at)
{
	u64 time = pcxsim_bus_stamp(bus, at);
	struct pcxsim_socket *socket;
	u8 byte = 0xff;

	list_for_each_entry(socket, &bus->selected, selected) {
		pcxsim_advance(&socket->chip, time);
		byte &= pcxsim_chip_read(&socket->chip, at);
	}
	count_byte(bus, byte);
	return byte;
}

static bool message_is(const struct pcxsim_bus *bus, const struct pcxsim_swrst *swrst)
{
	return bus->message.address == swrst->address && !bus->message.read &&
	       bus->message.length >= swrst->length &&
	       !memcmp(bus->message.head, swrst->bytes, swrst->length);
}

void pcxsim_bus_stop(struct pcxsim_bus *bus, u64 at, bool failed)
{
	u64 time = pcxsim_bus_stamp(bus, max(at, ktime_get_ns()));
	struct pcxsim_socket *socket, *next;

	list_for_each_entry_safe(socket, next, &bus->touched, touched) {
		pcxsim_advance(&socket->chip, time);
		pcxsim_chip_stop(&socket->chip, at);
		list_del_init(&socket->touched);
	}

	if (message_is(bus, &pcxsim_general_call) || message_is(bus, &pcxsim_swrst_call))
		bus->counters.resets++;
	bus->counters.transfers++;
	bus->counters.failures += failed;
	pcxsim_trace_stop(&bus->trace, time, failed);
	end_message(bus);
	bus->timed_out = false;
	bus->ufm_deaf = false;
}

/* The UFm parts give up on the current transfer. */
void pcxsim_bus_timeout(struct pcxsim_bus *bus)
{
	struct pcxsim_socket *socket;
	u64 time;

	if (!bus->ufm || bus->ufm_deaf)
		return;

	bus->counters.timeouts += !bus->timed_out;
	bus->timed_out = true;
	bus->ufm_deaf = true;

	time = pcxsim_bus_stamp(bus, ktime_get_ns());
	list_for_each_entry(socket, &bus->touched, touched) {
		if (pcxsim_has(&socket->chip, PART_READABLE))
			continue;
		pcxsim_advance(&socket->chip, time);
		pcxsim_chip_timeout(&socket->chip);
	}
}

static bool pin_is_high(enum pcxsim_pin pin, enum pcxsim_drive drive)
{
	/* A pull-up does not switch a supply on. */
	return pin == PIN_VDD ? drive == DRIVE_HIGH : drive != DRIVE_LOW;
}

/*
 * Tell the bus that a line, which may be nothing to do with it, has changed.
 * Return: for how many milliseconds the caller is to stall.
 */
u32 pcxsim_bus_line(struct pcxsim_bus *bus, struct pcxsim_line line, enum pcxsim_drive drive,
		    u64 at)
{
	u32 stall = pcxsim_bitbang_line(bus, line, drive, at);
	unsigned int address;
	u64 time;

	if (!(bus->wired & BIT(line.offset)))
		return stall;

	time = pcxsim_bus_stamp(bus, ktime_get_ns());
	pcxsim_for_each_address(address, bus) {
		struct pcxsim_socket *socket = bus->sockets[address];

		for (int pin = 0; pin < PINS; pin++) {
			if (!pcxsim_line_equal(socket->lines[pin], line))
				continue;
			pcxsim_advance(&socket->chip, time);
			if (pcxsim_chip_pin(&socket->chip, pin, pin_is_high(pin, drive), at))
				bus->counters.pulses++;
		}
	}
	return stall;
}

static int parse_supply(const struct device_node *node, struct pcxsim_line *line)
{
	struct device_node *supply __free(device_node) = of_parse_phandle(node, "vdd-supply", 0);

	if (!supply || !of_device_is_compatible(supply, "regulator-fixed"))
		return 0;
	return pcxsim_line_parse(supply, of_property_present(supply, "gpios") ? "gpios" : "gpio",
				 line);
}

static int parse_lines(const struct device_node *node, struct pcxsim_socket *socket)
{
	int ret = parse_supply(node, &socket->lines[PIN_VDD]);

	if (!ret && pcxsim_has(&socket->chip, PART_RESET_PIN))
		ret = pcxsim_line_parse(node, "reset-gpios", &socket->lines[PIN_RESET]);
	if (!ret && pcxsim_has(&socket->chip, PART_OE_PIN))
		ret = pcxsim_line_parse(node, of_property_present(node, "linux,oe-line") ?
					"linux,oe-line" : "enable-gpios", &socket->lines[PIN_OE]);
	return ret;
}

static u32 parse_rext(const struct device_node *node)
{
	int length;
	const __be32 *cell = of_get_property(node, "nxp,rext-ohms", &length);

	if (!cell || length != sizeof(*cell) || !*cell)
		return DEFAULT_REXT;
	return be32_to_cpup(cell);
}

static int add_chip(struct pcxsim_bus *bus, const struct device_node *node,
		    const struct pcxsim_branch *branch)
{
	const struct pcxsim_part *part = pcxsim_part_of(node);
	struct pcxsim_socket *socket;
	u32 address;

	if (!part || of_property_read_u32(node, "reg", &address) || !address ||
	    address >= PCXSIM_ADDRESSES)
		return 0;
	/* Of several nodes at one address, an enabled one is the chip. */
	if (bus->sockets[address] && !of_device_is_available(node))
		return 0;

	socket = kzalloc_obj(*socket);
	if (!socket)
		return -ENOMEM;

	socket->chip.part = part;
	socket->chip.map = part->map;
	socket->chip.history = &bus->history;
	socket->chip.breaches = &bus->breaches;
	socket->chip.readings = bus->readings;
	socket->chip.rext = parse_rext(node);
	socket->chip.address = address;
	socket->branch = *branch;
	INIT_LIST_HEAD(&socket->touched);

	kfree(bus->sockets[address]);
	bus->sockets[address] = socket;
	__set_bit(address, bus->taken);
	return parse_lines(node, socket);
}

/* Add the chips under @parent, which is the bus's own node or that of a branch. */
int pcxsim_bus_add_chips(struct pcxsim_bus *bus, const struct device_node *parent,
			 const struct pcxsim_branch *branch)
{
	for_each_child_of_node_scoped(parent, child) {
		int ret = add_chip(bus, child, branch);

		if (ret)
			return ret;
	}
	return pcxsim_mux_add_chips(bus, parent, branch);
}

static int populate(struct pcxsim_bus *bus)
{
	const struct pcxsim_branch trunk = { };
	char *breaches;
	int ret;

	ret = pcxsim_bus_add_chips(bus, bus->of_node, &trunk);
	if (ret)
		return ret;

	breaches = kvmalloc(BREACHES_SIZE, GFP_KERNEL);
	if (!breaches)
		return -ENOMEM;
	seq_buf_init(&bus->breaches, breaches, BREACHES_SIZE);

	return pcxsim_history_init(&bus->history) ?: pcxsim_trace_init(&bus->trace);
}

/* The chips start as if their pins had been at their present levels since boot. */
static void switch_on(struct pcxsim_bus *bus)
{
	unsigned int address;

	guard(spinlock_irqsave)(&pcxsim_lock);

	pcxsim_for_each_address(address, bus) {
		struct pcxsim_socket *socket = bus->sockets[address];

		if (!bus->ufm && !pcxsim_has(&socket->chip, PART_READABLE))
			bus->ufm = &socket->chip;

		pcxsim_chip_reset(&socket->chip);
		for (int pin = 0; pin < PINS; pin++) {
			struct pcxsim_line line = socket->lines[pin];

			if (!line.phandle)
				continue;
			bus->wired |= BIT(line.offset);
			pcxsim_chip_pin(&socket->chip, pin,
					pin_is_high(pin, pcxsim_line_drive(line)), 0);
		}
	}

	bus->bitbang.sda_high = pcxsim_line_drive(bus->bitbang.sda) != DRIVE_LOW;
	bus->bitbang.sda_pushed = pcxsim_line_drive(bus->bitbang.sda) == DRIVE_HIGH;
	bus->bitbang.scl_high = pcxsim_line_drive(bus->bitbang.scl) != DRIVE_LOW;
	pcxsim_bus_clear(bus);
	list_add_tail(&bus->node, &pcxsim_buses);
}

static void free_bus(struct pcxsim_bus *bus)
{
	unsigned int address;

	pcxsim_for_each_address(address, bus)
		kfree(bus->sockets[address]);
	kvfree(bus->breaches.buffer);
	kvfree(bus->history.changes);
	kvfree(bus->trace.ring);
	mutex_destroy(&bus->files_lock);
	of_node_put(bus->of_node);
	kfree(bus);
}

/* @sda and @scl are NULL unless the bus is bit-banged. */
struct pcxsim_bus *pcxsim_bus_create(struct device_node *node, const struct pcxsim_line *sda,
				     const struct pcxsim_line *scl)
{
	struct pcxsim_bus *bus = kzalloc_obj(*bus);
	int ret;

	if (!bus)
		return ERR_PTR(-ENOMEM);

	bus->of_node = of_node_get(node);
	bus->readings = pcxsim_readings_default();
	mutex_init(&bus->files_lock);
	init_waitqueue_head(&bus->released);
	INIT_LIST_HEAD(&bus->selected);
	INIT_LIST_HEAD(&bus->touched);
	if (sda) {
		bus->bitbang.sda = *sda;
		bus->bitbang.scl = *scl;
	}

	ret = populate(bus);
	if (ret) {
		free_bus(bus);
		return ERR_PTR(ret);
	}

	switch_on(bus);
	pcxsim_debugfs_add(bus);
	return bus;
}

void pcxsim_bus_destroy(struct pcxsim_bus *bus)
{
	debugfs_remove(bus->dir);
	scoped_guard(spinlock_irqsave, &pcxsim_lock)
		list_del(&bus->node);
	free_bus(bus);
}
