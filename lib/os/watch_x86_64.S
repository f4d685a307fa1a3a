/* The only code whose system calls the watch lets through. */

#include <sys/syscall.h>

#include "os/watch_gates.h"

#define EXPORT(name) .globl name; .hidden name; name:

	.text
EXPORT(watch_code_start)

/* long watch_syscall(number, a, b, c, d, e, f) */
EXPORT(watch_syscall)
	.cfi_startproc
	mov	%rdi, %rax
	mov	%rsi, %rdi
	mov	%rdx, %rsi
	mov	%rcx, %rdx
	mov	%r8, %r10
	mov	%r9, %r8
	mov	8(%rsp), %r9
	syscall
	ret
	.cfi_endproc

/* Unwinders know a signal frame by exactly these bytes, after no function. */
	nop
EXPORT(watch_restorer)
	movq	$SYS_rt_sigreturn, %rax
	syscall

/* Put a new thread under the watch, keeping its registers. */
watch_thread:
	push	%rdi
	push	%rsi
	push	%rdx
	push	%r10
	push	%r8
	mov	$SYS_prctl, %eax
	mov	$WATCH_PRCTL, %edi
	mov	$1, %esi
	lea	watch_code_start(%rip), %rdx
	mov	$watch_code_end - watch_code_start, %r10d
	lea	watch_always(%rip), %r8
	syscall
	pop	%r8
	pop	%r10
	pop	%rdx
	pop	%rsi
	pop	%rdi
	xor	%eax, %eax
	ret

/*
 * A gate makes a call with the program's own registers and stack, and jumps
 * back to the place that it serves.  Its second half is for new threads.
 */
	.balign	WATCH_GATE_SIZE
EXPORT(watch_gates)
	.set	gate, 0
	.rept	WATCH_GATES
	syscall
	jmp	*watch_places + 8 * gate(%rip)
	.balign	WATCH_GATE_SIZE / 2
	syscall
	test	%rax, %rax
	jnz	1f
	call	watch_thread
1:	jmp	*watch_places + 8 * gate(%rip)
	.balign	WATCH_GATE_SIZE
	.set	gate, gate + 1
	.endr
EXPORT(watch_code_end)

EXPORT(watch_clear_registers)
	push	%rbx
	mov	$1, %eax
	cpuid
	pop	%rbx
	bt	$27, %ecx	/* OSXSAVE */
	jnc	1f
	stmxcsr	-8(%rsp)
	mov	$0xe6, %eax	/* SSE, AVX and AVX-512 */
	xor	%edx, %edx
	xrstor	watch_blank(%rip)
	ldmxcsr	-8(%rsp)
1:	xor	%eax, %eax
	.irp	register, rcx, rdx, rsi, rdi, r8, r9, r10, r11
	mov	%rax, %\register
	.endr
	ret

	.section .rodata
	.balign	64
watch_blank:
	.zero	4096
watch_always:
	.byte	1

	.section .note.GNU-stack, "", @progbits
