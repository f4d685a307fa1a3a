#include <sys/ptrace.h>

#include <stddef.h>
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
#define TAG_WORD 252 /* the x87 tag word's offset in the packet */

/*
 * A field is `count` registers of `size` bytes.  They lie 16 bytes apart from
 * `offset` in struct registers, and each takes `room` bytes of the packet.
 */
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
registers_get(const struct thread *thread, struct registers *registers)
{
	registers->general = thread->state.regs;
	/*
	 * The resume flag and the system call's number depend on how the thread
	 * was stopped, and not on the moment, so gdb does not see them.
	 */
	registers->general.eflags &= ~(uint64_t)0x10000;
	registers->general.orig_rax = UINT64_MAX;
	ptrace(PTRACE_GETFPREGS, thread->tid, NULL, &registers->floating);
}

void
registers_set(struct thread *thread, const struct registers *registers)
{
	struct user_regs_struct *regs = &thread->state.regs, old = *regs;

	/*
	 * The segment registers keep their values, since the kernel refuses bad
	 * ones and the counter of ticks is reached through fs.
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
	thread_set_regs(thread);
	ptrace(PTRACE_SETFPREGS, thread->tid, NULL, &registers->floating);
}

/*
 * In the x87 tag word, the kernel has one bit for each register, set if it is
 * in use.  gdb has two bits for each, both set if it is empty.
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
