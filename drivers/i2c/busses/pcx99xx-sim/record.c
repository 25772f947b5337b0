// SPDX-License-Identifier: GPL-2.0
/* The history of the outputs and the trace of the bus. */

#include <linux/hex.h>
#include <linux/math64.h>
#include <linux/minmax.h>
#include <linux/slab.h>
#include <linux/string.h>
#include <linux/time64.h>

#include "sim.h"

#define HISTORY_CHANGES		65536
#define TRACE_LINE_SIZE		SZ_32K

int pcxsim_history_init(struct pcxsim_history *history)
{
	*history = (struct pcxsim_history) {
		.changes = kvmalloc_objs(*history->changes, HISTORY_CHANGES),
	};
	return history->changes ? 0 : -ENOMEM;
}

void pcxsim_record(const struct pcxsim_chip *chip, unsigned int channel)
{
	struct pcxsim_history *history = chip->history;

	if (history->count == HISTORY_CHANGES) {
		history->overflow = true;
		return;
	}

	history->changes[history->count++] = (struct pcxsim_change) {
		.time = chip->now,
		.microamps = chip->outputs[channel].microamps,
		.duty = chip->outputs[channel].duty,
		.address = chip->address,
		.channel = channel,
	};
}

void pcxsim_record_all(const struct pcxsim_chip *chip)
{
	for (int channel = 0; channel < chip->map->channels; channel++)
		pcxsim_record(chip, channel);
}

int pcxsim_trace_init(struct pcxsim_trace *trace)
{
	trace->ring = kvmalloc(PCXSIM_TRACE_SIZE + TRACE_LINE_SIZE, GFP_KERNEL);
	if (!trace->ring)
		return -ENOMEM;

	trace->line = trace->ring + PCXSIM_TRACE_SIZE;
	return 0;
}

static bool line_is_full(const struct pcxsim_trace *trace)
{
	return trace->length + sizeof(" w00:") > TRACE_LINE_SIZE;
}

void pcxsim_trace_message(struct pcxsim_trace *trace, u8 address, bool read)
{
	char *end = trace->line + trace->length;

	if (line_is_full(trace))
		return;

	*end++ = ' ';
	*end++ = read ? 'r' : 'w';
	end = hex_byte_pack(end, address);
	*end++ = ':';
	trace->length = end - trace->line;
}

void pcxsim_trace_byte(struct pcxsim_trace *trace, u8 byte)
{
	char *end = trace->line + trace->length;

	if (line_is_full(trace))
		return;

	if (end[-1] != ':')
		*end++ = ',';
	trace->length = hex_byte_pack(end, byte) - trace->line;
}

static void append(struct pcxsim_trace *trace, const char *text, size_t length)
{
	size_t head = trace->written & (PCXSIM_TRACE_SIZE - 1);
	size_t first = min(length, PCXSIM_TRACE_SIZE - head);

	memcpy(trace->ring + head, text, first);
	memcpy(trace->ring, text + first, length - first);
	trace->written += length;
}

void pcxsim_trace_stop(struct pcxsim_trace *trace, u64 time, bool failed)
{
	const char *end = failed ? " failed\n" : "\n";
	char text[24];

	append(trace, text, scnprintf(text, sizeof(text), "%llu", div_u64(time, NSEC_PER_USEC)));
	append(trace, trace->line, trace->length);
	append(trace, end, strlen(end));
	trace->length = 0;
}

/* Copy the whole lines to @text, which has room for all that the ring holds. */
size_t pcxsim_trace_copy(const struct pcxsim_trace *trace, char *text)
{
	size_t head = trace->written & (PCXSIM_TRACE_SIZE - 1);
	size_t skip;

	if (trace->written < PCXSIM_TRACE_SIZE) {
		memcpy(text, trace->ring, head);
		return head;
	}

	memcpy(text, trace->ring + head, PCXSIM_TRACE_SIZE - head);
	memcpy(text + PCXSIM_TRACE_SIZE - head, trace->ring, head);
	skip = (char *)memchr(text, '\n', PCXSIM_TRACE_SIZE) + 1 - text;
	memmove(text, text + skip, PCXSIM_TRACE_SIZE - skip);
	return PCXSIM_TRACE_SIZE - skip;
}
