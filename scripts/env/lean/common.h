/* SPDX-License-Identifier: GPL-2.0 */
/*
 * KASAN's common.c walks the stack at each allocation and release, even if the
 * stack depot is disabled and will drop the result. The tests name that
 * parameter only to turn the depot off.
 */

#ifndef MODULE
#include <linux/init.h>
#include <linux/stacktrace.h>

static bool lean_no_depot;

static int __init lean_note_depot(char *value)
{
	lean_no_depot = true;
	return 0;
}
early_param("stack_depot_disable", lean_note_depot);

#define stack_trace_save(...) (lean_no_depot ? 0 : stack_trace_save(__VA_ARGS__))
#endif
