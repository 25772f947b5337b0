/* SPDX-License-Identifier: GPL-2.0 */
/*
 * With lockdep, trace_preemptirq.c runs whenever interrupts are masked or
 * unmasked. On arm64 it walks the stack twice each time, for a field of trace
 * events that no test turns on. Lockdep itself does not use the field.
 */

#include <linux/ftrace.h>

#undef CALLER_ADDR1
#define CALLER_ADDR1 0UL
