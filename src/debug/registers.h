/* The registers in the order of gdb's `g` packet for x86-64 GNU/Linux. */

#ifndef DEBUG_REGISTERS_H
#define DEBUG_REGISTERS_H

#include "tracee.h"

#define REGISTERS_SIZE 560

struct registers {
	struct user_regs_struct general;
	struct user_fpregs_struct floating;
};

void registers_get(const struct tracee *tracee, struct registers *registers);
void registers_set(struct tracee *tracee, const struct registers *registers);

void registers_pack(const struct registers *registers, unsigned char *bytes);
void registers_unpack(struct registers *registers, const unsigned char *bytes);

/* One of the integer registers, by gdb's number. */
bool registers_general(
    const struct user_regs_struct *regs, uint64_t number, uint64_t *value);

#endif
