// SPDX-License-Identifier: GPL-2.0
/*
 * Usage: pace COUNT PAUSE_US text|BYTES FILE...
 *
 * Writes a new value to each file in turn, COUNT times over, with a pause after
 * each round. A value is a number in text, or a frame of so many bytes.
 *
 * Prints the instructions that the whole system ran meanwhile, so that workers
 * and interrupts count too.
 */

#include <err.h>
#include <fcntl.h>
#include <linux/perf_event.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/syscall.h>
#include <unistd.h>

#define MAX_FILES	128

/* The guest has one CPU. */
static int start_counting(void)
{
	struct perf_event_attr attr = {
		.type = PERF_TYPE_HARDWARE,
		.size = sizeof(attr),
		.config = PERF_COUNT_HW_INSTRUCTIONS,
	};
	int counter = syscall(SYS_perf_event_open, &attr, -1, 0, -1, 0);

	if (counter < 0)
		err(1, "perf_event_open");
	return counter;
}

int main(int argc, char **argv)
{
	int fds[MAX_FILES], files = argc - 4;
	static char value[4096];
	unsigned long long instructions;
	int counter;

	if (files < 1 || files > MAX_FILES)
		errx(2, "usage: pace COUNT PAUSE_US text|BYTES FILE...");
	for (int i = 0; i < files; i++) {
		fds[i] = open(argv[4 + i], O_WRONLY);
		if (fds[i] < 0)
			err(1, "%s", argv[4 + i]);
	}

	counter = start_counting();
	for (int round = atoi(argv[1]); round > 0; round--) {
		int length = atoi(argv[3]) % sizeof(value);

		for (int i = 0; i < length; i++)
			value[i] = 10 + round % 200 + i % 24;
		if (!strcmp(argv[3], "text"))
			length = sprintf(value, "%d", 10 + round % 200);

		for (int i = 0; i < files; i++)
			if (pwrite(fds[i], value, length, 0) != length)
				err(1, "%s", argv[4 + i]);
		usleep(atoi(argv[2]));
	}
	if (read(counter, &instructions, sizeof(instructions)) != sizeof(instructions))
		err(1, "the counter");
	printf("%llu\n", instructions);
	return 0;
}
