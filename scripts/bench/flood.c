// SPDX-License-Identifier: GPL-2.0
/*
 * Usage: flood COUNT /dev/i2c-N
 *        flood COUNT WALL
 *
 * Sends COUNT transfers of eight 25-byte messages, or COUNT whole frames, back to
 * back. The bytes are random, and the same in every run. Prints the time that
 * they took and this task's CPU time, in nanoseconds. One more goes first, untimed.
 */

#include <err.h>
#include <fcntl.h>
#include <linux/i2c-dev.h>
#include <linux/i2c.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/ioctl.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

#define MESSAGES	8
#define LENGTH		25
#define FIRST_ADDRESS	0x20

static unsigned char data[4096];

static long long nanoseconds(clockid_t clock)
{
	struct timespec time;

	clock_gettime(clock, &time);
	return time.tv_sec * 1000000000LL + time.tv_nsec;
}

static int transfer(int fd)
{
	struct i2c_msg messages[MESSAGES];
	struct i2c_rdwr_ioctl_data list = { messages, MESSAGES };

	for (int i = 0; i < MESSAGES; i++)
		messages[i] = (struct i2c_msg){ FIRST_ADDRESS + i, I2C_M_IGNORE_NAK, LENGTH,
						data + i * LENGTH };
	return ioctl(fd, I2C_RDWR, &list);
}

int main(int argc, char **argv)
{
	long long elapsed = 0, cpu = 0;
	struct stat file;
	int fd, size;

	if (argc != 3)
		errx(2, "usage: flood COUNT /dev/i2c-N|WALL");
	fd = open(argv[2], O_WRONLY);
	if (fd < 0 || fstat(fd, &file))
		err(1, "%s", argv[2]);
	size = S_ISCHR(file.st_mode) ? MESSAGES * LENGTH : file.st_size;
	if (size > (int)sizeof(data))
		errx(1, "%s is too large", argv[2]);

	for (int round = 0; round <= atoi(argv[1]); round++) {
		for (int i = 0; i < size; i++)
			data[i] = random();

		cpu -= nanoseconds(CLOCK_THREAD_CPUTIME_ID);
		elapsed -= nanoseconds(CLOCK_MONOTONIC);
		if ((S_ISCHR(file.st_mode) ? transfer(fd) : pwrite(fd, data, size, 0)) < 0)
			err(1, "%s", argv[2]);
		elapsed += nanoseconds(CLOCK_MONOTONIC);
		cpu += nanoseconds(CLOCK_THREAD_CPUTIME_ID);
		if (!round)
			elapsed = cpu = 0;
	}
	printf("%lld %lld\n", elapsed, cpu);
	return 0;
}
