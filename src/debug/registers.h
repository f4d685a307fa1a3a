/*
 * A thread's registers as gdb sees them: the integer, x87 and SSE ones.  They
 * are kept in the kernel's structs, and packed into the order of the `g` packet
 * for x86-64 GNU/Linux only to be sent.
 */

#ifndef DEBUG_REGISTERS_H
#define DEBUG_REGISTERS_H

#include "thread.h"

/* The bytes of the packed registers. */
#define REGISTERS_SIZE 560

struct registers {
	struct user_regs_struct general;
	struct user_fpregs_struct floating;
};

void registers_get(const struct thread *thread, struct registers *registers);
void registers_set(struct thread *thread, const struct registers *registers);

void registers_pack(const struct registers *registers, unsigned char *bytes);
void registers_unpack(struct registers *registers, const unsigned char *bytes);

/* Read an integer register by gdb's number.  False for any other number. */
bool registers_general(
    const struct user_regs_struct *regs, uint64_t number, uint64_t *value);

#endif
