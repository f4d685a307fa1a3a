/*
 * What the runtimes of C, C++, Fortran, OpenMP, OpenBLAS and gcov need around a
 * fork.  Each is reached by weak reference, only if the program has it.
 */

#ifndef OS_RUNTIME_H
#define OS_RUNTIME_H

#include <sys/types.h>

#include <stdbool.h>
#include <stdint.h>

/* Write out all buffered output. */
void runtime_flush(void);

/*
 * Exit with this status in a second, in case the flush that follows deadlocks.
 */
void runtime_bound_exit(int status);

/* After others have written to its files: make stdio ask where they stand. */
void runtime_forget_offsets(void);

/*
 * Stop the thread pools before a fork.  Returns how many other threads live,
 * beyond so many harmless ones.  If `patient`, threads that are on their way
 * out get time to go.
 */
int runtime_stop_pools(int harmless, bool patient);

/*
 * Whether a thread of OpenMP's pool holds thread-local data, which a fork would
 * lose.
 */
bool runtime_pool_has_state(void);

/*
 * Start the pools' threads now, and not in the middle of a block.  OpenBLAS's
 * are still setting themselves up when this returns.
 */
void runtime_start_pools(bool with_blas);

/* In a child, before its first block: restore what the pools forgot. */
void runtime_restart_pools(void);

/* Make the pools use one thread from now on. */
void runtime_serialise_pools(void);

/*
 * The first and the last thing that a fork does: gcov counts only its own work.
 */
void runtime_child_starts(void);
_Noreturn void runtime_child_exits(int status);

/* Remove what the runtimes of a dead child left behind. */
void runtime_child_reaped(pid_t child);

/* Whether this byte of the thread's data changes by no doing of the program. */
bool runtime_is_volatile(uintptr_t address);

/* Whether a C++ exception is unwinding the stack. */
bool runtime_unwinding(void);

/* The sanitizer that the program runs under, or "valgrind", or NULL. */
const char *runtime_instrumented(void);

#endif
