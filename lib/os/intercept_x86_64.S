/* The only code whose system calls are never intercepted. */

#include <sys/syscall.h>

#include "os/intercept_trampolines.h"

#define EXPORT(name) .globl name; .hidden name; name:

	.text
EXPORT(intercept_code_start)

/* long intercept_bypass(number, a, b, c, d, e, f) */
EXPORT(intercept_bypass)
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
EXPORT(intercept_restorer)
	movq	$SYS_rt_sigreturn, %rax
	syscall

/* Turn interception on in a new thread, keeping its registers. */
intercept_thread:
	push	%rdi
	push	%rsi
	push	%rdx
	push	%r10
	push	%r8
	mov	$SYS_prctl, %eax
	mov	$INTERCEPT_PRCTL, %edi
	mov	$1, %esi
	lea	intercept_code_start(%rip), %rdx
	mov	$intercept_code_end - intercept_code_start, %r10d
	lea	intercept_always(%rip), %r8
	syscall
	pop	%r8
	pop	%r10
	pop	%rdx
	pop	%rsi
	pop	%rdi
	xor	%eax, %eax
	ret

/*
 * A trampoline makes a system call with the program's own registers and stack,
 * and jumps back to the place that it serves.  Its second half is for a clone
 * that starts a thread.
 */
	.balign	INTERCEPT_TRAMPOLINE_SIZE
EXPORT(intercept_trampolines)
	.set	index, 0
	.rept	INTERCEPT_TRAMPOLINES
	syscall
	jmp	*intercept_places + 8 * index(%rip)
	.balign	INTERCEPT_TRAMPOLINE_SIZE / 2
	syscall
	test	%rax, %rax
	jnz	1f
	call	intercept_thread
1:	jmp	*intercept_places + 8 * index(%rip)
	.balign	INTERCEPT_TRAMPOLINE_SIZE
	.set	index, index + 1
	.endr
EXPORT(intercept_code_end)

EXPORT(intercept_clear_registers)
	push	%rbx
	mov	$1, %eax
	cpuid
	pop	%rbx
	bt	$27, %ecx	/* OSXSAVE */
	jnc	1f
	stmxcsr	-8(%rsp)
	mov	$0xe6, %eax	/* SSE, AVX and AVX-512 */
	xor	%edx, %edx
	xrstor	intercept_blank(%rip)
	ldmxcsr	-8(%rsp)
1:	xor	%eax, %eax
	.irp	register, rcx, rdx, rsi, rdi, r8, r9, r10, r11
	mov	%rax, %\register
	.endr
	ret

	.section .rodata
	.balign	64
intercept_blank:
	.zero	4096
intercept_always:
	.byte	1

	.section .note.GNU-stack, "", @progbits
