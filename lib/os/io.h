/* Descriptors, on any POSIX system. */

#ifndef OS_IO_H
#define OS_IO_H

#include <signal.h>
#include <stdbool.h>
#include <stddef.h>

/* Transfer all of it, through interruptions.  At end of file errno is 0. */
bool io_read(int fd, void *data, size_t size);
bool io_write(int fd, const void *data, size_t size);

/*
 * Make a new descriptor a kept one, which belongs to the library: it closes on
 * exec, and moves clear of the numbers that the program will use.  Returns its
 * new number, or -1 for -1.
 */
int io_keep(int fd);
bool io_is_kept(int fd);

/* A pipe, or a pair of sockets, of two kept descriptors. */
bool io_pipe(int ends[2]);
bool io_sockets(int ends[2]);

/* Close a kept descriptor, unless it is -1, and set it to -1. */
void io_close(int *fd);

/* Wait for input or a hang-up, for ever if negative; false if neither came. */
bool io_wait(int fd, int milliseconds);

/*
 * Block all signals in this thread, and store the old mask unless that is NULL.
 */
void io_block_signals(sigset_t *old);

/* Visit the open descriptors below a number, but not the kept ones. */
void io_each_open(int below, void (*visit)(int, void *), void *data);

/* For messages: "the pipe on descriptor 0", or a path. */
void io_describe(int fd, char *text, size_t size);

#endif
