/*
 * Starting the program under ptrace.  It is run to its entry point, past the
 * dynamic linker, and the history begins there.  On the way it loses the vDSO
 * and rseq, through which the kernel could tell it things that the log of
 * system calls would not see.
 */

#ifndef DEBUG_LAUNCH_H
#define DEBUG_LAUNCH_H

#include <elf.h>

#include "process.h"

/* The program's auxiliary vector, from which gdb learns where it is loaded. */
struct auxv {
	Elf64_auxv_t items[64];
	size_t count;
};

/*
 * Start the program and fill in `auxv`, or end the command.  If `detached`, the
 * program reads /dev/null and writes to standard error, which leaves the
 * server's standard input and output to the protocol.
 */
struct process *launch(char *const *words, bool detached, struct auxv *auxv);

#endif
