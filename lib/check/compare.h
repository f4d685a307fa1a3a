/* Comparing the memory of two twin processes, over a socket. */

#ifndef CHECK_COMPARE_H
#define CHECK_COMPARE_H

#include "engine/regions.h"
#include "os/arena.h"

struct compare;

/*
 * Before the second twin is forked.  NULL if the system cannot tell what was
 * written.
 */
struct compare *compare_new(struct arena *arena, const struct regions *exempt);

enum compare_outcome { COMPARE_SAME, COMPARE_DIFFERENT, COMPARE_TWIN_LOST };

/* Send what this process has written.  The stack below `frame` is dead. */
bool compare_send(struct compare *compare, int socket, uintptr_t frame);

/*
 * Compare what the twin sends with this process's memory.  While `learning`,
 * differences are noted and ignored from then on: twins differ from birth in a
 * few places.
 */
enum compare_outcome compare_receive(
    struct compare *compare, int socket, bool learning, uintptr_t *address);

/* "state+24", "on the heap", and so on. */
void compare_describe(uintptr_t address, char *text, size_t size);

#endif
