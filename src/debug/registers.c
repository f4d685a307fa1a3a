#include <sys/ptrace.h>

#include <string.h>

#include "registers.h"

#define GENERAL(name, size)                                             \
	{                                                               \
		offsetof(struct registers, general.name), size, size, 1 \
	}
#define FLOATING(name, skip, size, room, count)                           \
	{                                                                 \
		offsetof(struct registers, floating.name) + (skip), size, \
		    room, count                                           \
	}

#define INTEGERS 17
#define TAG_WORD 252 /* its place in the packet */

/* `count` registers of `size` bytes, 16 apart, each in `room` bytes. */
static const struct field {
	size_t offset, size, room, count;
} fields[] = { GENERAL(rax, 8), GENERAL(rbx, 8), GENERAL(rcx, 8),
	GENERAL(rdx, 8), GENERAL(rsi, 8), GENERAL(rdi, 8), GENERAL(rbp, 8),
	GENERAL(rsp, 8), GENERAL(r8, 8), GENERAL(r9, 8), GENERAL(r10, 8),
	GENERAL(r11, 8), GENERAL(r12, 8), GENERAL(r13, 8), GENERAL(r14, 8),
	GENERAL(r15, 8), GENERAL(rip, 8), GENERAL(eflags, 4), GENERAL(cs, 4),
	GENERAL(ss, 4), GENERAL(ds, 4), GENERAL(es, 4), GENERAL(fs, 4),
	GENERAL(gs, 4), FLOATING(st_space, 0, 10, 10, 8),
	FLOATING(cwd, 0, 2, 4, 1), FLOATING(swd, 0, 2, 4, 1),
	FLOATING(ftw, 0, 0, 4, 1), FLOATING(rip, 4, 4, 4, 1),
	FLOATING(rip, 0, 4, 4, 1), FLOATING(rdp, 4, 4, 4, 1),
	FLOATING(rdp, 0, 4, 4, 1), FLOATING(fop, 0, 2, 4, 1),
	FLOATING(xmm_space, 0, 16, 16, 16), FLOATING(mxcsr, 0, 4, 4, 1),
	GENERAL(orig_rax, 8), GENERAL(fs_base, 8), GENERAL(gs_base, 8) };

void
registers_get(const struct tracee *tracee, struct registers *registers)
{
	registers->general = tracee->now.regs;
	/* The resume flag and the call's number tell only how it was stopped.
	 */
	registers->general.eflags &= ~(uint64_t)0x10000;
	registers->general.orig_rax = UINT64_MAX;
	ptrace(PTRACE_GETFPREGS, tracee->pid, NULL, &registers->floating);
}

void
registers_set(struct tracee *tracee, const struct registers *registers)
{
	struct user_regs_struct *regs = &tracee->now.regs, old = *regs;

	/* The kernel refuses bad segments, and the clock depends on this one.
	 */
	*regs = registers->general;
	regs->cs = old.cs;
	regs->ss = old.ss;
	regs->ds = old.ds;
	regs->es = old.es;
	regs->fs = old.fs;
	regs->gs = old.gs;
	regs->fs_base = old.fs_base;
	regs->gs_base = old.gs_base;
	regs->orig_rax = UINT64_MAX;
	tracee_set_regs(tracee);
	ptrace(PTRACE_SETFPREGS, tracee->pid, NULL, &registers->floating);
}

/* The kernel has one bit for each x87 register; gdb has two, both set if empty.
 */
void
registers_pack(const struct registers *registers, unsigned char *bytes)
{
	unsigned char *at = memset(bytes, 0, REGISTERS_SIZE);

	for (const struct field *f = fields;
	     f < fields + sizeof fields / sizeof *f; f++) {
		for (size_t i = 0; i < f->count; i++, at += f->room)
			memcpy(at, (const char *)registers + f->offset + 16 * i,
			    f->size);
	}
	for (int i = 0; i < 8; i++) {
		if (!(registers->floating.ftw >> i & 1))
			bytes[TAG_WORD + i / 4] |=
			    (unsigned char)(3 << i % 4 * 2);
	}
}

void
registers_unpack(struct registers *registers, const unsigned char *bytes)
{
	const unsigned char *at = bytes;

	for (const struct field *f = fields;
	     f < fields + sizeof fields / sizeof *f; f++) {
		for (size_t i = 0; i < f->count; i++, at += f->room)
			memcpy((char *)registers + f->offset + 16 * i, at,
			    f->size);
	}
	registers->floating.ftw = 0;
	for (int i = 0; i < 8; i++) {
		if ((bytes[TAG_WORD + i / 4] >> i % 4 * 2 & 3) != 3)
			registers->floating.ftw |= (unsigned short)(1 << i);
	}
}

bool
registers_general(
    const struct user_regs_struct *regs, uint64_t number, uint64_t *value)
{
	*value = 0;
	if (number < INTEGERS)
		memcpy(value, (const char *)regs + fields[number].offset,
		    sizeof *value);
	return number < INTEGERS;
}
