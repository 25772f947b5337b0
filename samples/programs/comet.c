// SPDX-License-Identifier: GPL-2.0
/*
 * Chases a comet round a chip's channels, with one write for each frame.
 *
 *	make comet
 *	./comet /sys/bus/i2c/devices/1-0015/frame [LAPS]
 *
 * The frame file of a group address works too.
 */

#include <err.h>
#include <fcntl.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#define MAX_CHANNELS	24
#define FRAME_US	40000

int main(int argc, char **argv)
{
	unsigned char frame[MAX_CHANNELS] = { 0 };
	char *end = "";
	long laps = argc > 2 ? strtol(argv[2], &end, 10) : 5;
	struct stat file;
	int fd, channels;

	if (argc < 2 || argc > 3 || *end || laps < 1)
		errx(2, "usage: comet /sys/bus/i2c/devices/BUS-ADDRESS/frame [LAPS]");

	/* The file has a byte for each channel. */
	fd = open(argv[1], O_WRONLY);
	if (fd < 0 || fstat(fd, &file))
		err(1, "%s", argv[1]);
	if (file.st_size < 1 || file.st_size > MAX_CHANNELS)
		errx(1, "%s is not a frame file", argv[1]);
	channels = file.st_size;

	/* The tail halves at each step, so eight more steps leave it dark. */
	for (long step = 0; (step - 8) / channels < laps; step++) {
		for (int i = 0; i < channels; i++)
			frame[i] /= 2;
		if (step / channels < laps)
			frame[step % channels] = 255;

		if (pwrite(fd, frame, channels, 0) != channels)
			err(1, "%s", argv[1]);
		usleep(FRAME_US);
	}
	return 0;
}
