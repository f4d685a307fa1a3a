/*
 * Where a process's code is, and which of it has ticks.  `forkrev cc` marks
 * each object with an ELF note, and a mapped file that carries the note counts
 * as having ticks throughout.  Any other code is called a library here.
 *
 * The mappings are read from /proc when they are first needed, and kept until
 * code_forget().
 */

#ifndef DEBUG_CODE_H
#define DEBUG_CODE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

struct process;
struct thread;

/* The private mappings of files that a process cannot write to. */
struct code_map {
	struct code_mapping {
		uint64_t start, end;
		bool has_ticks;
	} * mappings;
	size_t count;
	bool current; /* no mapping has changed since these were read */
};

bool code_file_has_ticks(const char *path);

/* Note that the process's mappings have changed. */
void code_forget(struct process *process);

bool code_has_ticks(struct process *process, uint64_t address);

/* Whether the thread's next instruction lies in code that has no ticks. */
bool code_in_library(const struct thread *thread);

/* Whether the bytes are read-only parts of a file, the same at any moment. */
bool code_is_constant(struct process *process, uint64_t address, size_t size);

/*
 * Forbid or allow the execution of all code that has ticks.  While it is
 * forbidden, a thread in a library faults as soon as it leaves the library.
 */
void code_forbid_ticks(struct process *process, bool forbidden);

/*
 * The address, in this thread, of the thread-local variable at `offset` in the
 * object with this link map.  It is 0 if the thread has no such variable yet.
 */
uint64_t code_thread_local(
    const struct thread *thread, uint64_t link_map, uint64_t offset);

#endif
