/* Where the program's code is, and which of it has ticks. */

#ifndef DEBUG_CODE_H
#define DEBUG_CODE_H

#include "tracee.h"

bool code_file_has_ticks(const char *path);

/* The working process is another, or its mappings have changed. */
void code_forget(void);

bool code_has_ticks(const struct tracee *tracee, uint64_t address);

/* Whether the bytes are read-only parts of a file, the same at any moment. */
bool code_is_constant(
    const struct tracee *tracee, uint64_t address, size_t size);

/* While it is fenced, to enter code with ticks is a fault. */
void code_fence(struct tracee *tracee, bool fenced);

/* The address of a thread-local variable of the object with this link map. */
uint64_t code_thread_local(
    const struct tracee *tracee, uint64_t link_map, uint64_t offset);

#endif
