// SPDX-License-Identifier: GPL-2.0
/*
 * Usage: pace COUNT PAUSE_US text|frame FILE...
 *
 * Writes a new value to each file in turn, COUNT times over, with a pause after
 * each round. Prints the CPU time that the whole system used meanwhile, in
 * microseconds, so that workers and interrupts count too.
 */

#include <err.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define MAX_FILES	128

/* The guest has one CPU. */
static double busy_seconds(void)
{
	FILE *file = fopen("/proc/uptime", "r");
	double up, idle;

	if (!file || fscanf(file, "%lf %lf", &up, &idle) != 2)
		err(1, "/proc/uptime");
	fclose(file);
	return up - idle;
}

int main(int argc, char **argv)
{
	int fds[MAX_FILES], files = argc - 4;
	double start;

	if (files < 1 || files > MAX_FILES)
		errx(2, "usage: pace COUNT PAUSE_US text|frame FILE...");
	for (int i = 0; i < files; i++) {
		fds[i] = open(argv[4 + i], O_WRONLY);
		if (fds[i] < 0)
			err(1, "%s", argv[4 + i]);
	}

	start = busy_seconds();
	for (int round = atoi(argv[1]); round > 0; round--) {
		char value[24];
		int length = sizeof(value);

		for (int i = 0; i < length; i++)
			value[i] = 10 + round % 200 + i;
		if (!strcmp(argv[3], "text"))
			length = sprintf(value, "%d", 10 + round % 200);

		for (int i = 0; i < files; i++)
			if (pwrite(fds[i], value, length, 0) != length)
				err(1, "%s", argv[4 + i]);
		usleep(atoi(argv[2]));
	}
	printf("%.0f\n", (busy_seconds() - start) * 1e6);
	return 0;
}
