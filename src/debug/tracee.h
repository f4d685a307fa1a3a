/*
 * A stopped copy of the program, under ptrace.  All copies share one table of
 * descriptors, so whichever reaches the end of the log can go on for real.
 */

#ifndef DEBUG_TRACEE_H
#define DEBUG_TRACEE_H

#include <sys/types.h>

#include <signal.h>
#include <stddef.h>

#include "moment.h"

/* The server's pages in the program: code first, then a page of data. */
#define TRACEE_CODE	 ((uint64_t)0x200000000000)
#define TRACEE_CODE_SIZE ((uint64_t)16 << 10)
#define TRACEE_DATA	 (TRACEE_CODE + TRACEE_CODE_SIZE)
#define TRACEE_END	 (TRACEE_DATA + 4096)

#define TRACEE_CALL_SIZE 2 /* of the syscall instruction */
#define TRACEE_TRAP	 0xcc

struct tracee {
	pid_t pid;
	int memory;
	struct moment now;
	siginfo_t info; /* of the last signal */
	bool pausing;	/* a SIGSTOP is on its way */
};

enum tracee_event {
	TRACEE_TRAPPED, /* by an int3, or after a single step */
	TRACEE_CALLING, /* into or out of a system call */
	TRACEE_SIGNALLED,
	TRACEE_PAUSED
};

/* Take over a child that has stopped. */
struct tracee *tracee_adopt(pid_t pid);
struct tracee *tracee_fork(struct tracee *parent);
void tracee_kill(struct tracee *tracee);

/*
 * Resume by a ptrace request, and wait.  Whenever the server's timer rings,
 * `urgent` may ask for a pause.  Signals from outside are dropped, since a
 * replay would not have them.
 */
enum tracee_event tracee_resume(struct tracee *tracee, int request,
    int signal_number, bool (*urgent)(void));

/* Write now.regs to the process. */
void tracee_set_regs(struct tracee *tracee);

/* These return how many bytes they could reach. */
size_t tracee_read(
    const struct tracee *tracee, uint64_t address, void *data, size_t size);
size_t tracee_write(const struct tracee *tracee, uint64_t address,
    const void *data, size_t size);

/* A word, or 0 if there is none. */
uint64_t tracee_peek(const struct tracee *tracee, uint64_t address);
void tracee_poke(const struct tracee *tracee, uint64_t address, uint64_t value);

/* Make a system call in the process, which must not be entering one. */
long tracee_call(struct tracee *tracee, long number, const uint64_t *arguments);

/* Map the server's pages. */
void tracee_furnish(struct tracee *tracee);

/* The number after `key` in /proc/PID/file, or 0. */
uint64_t tracee_figure(
    const struct tracee *tracee, const char *file, const char *key, int base);

#endif
