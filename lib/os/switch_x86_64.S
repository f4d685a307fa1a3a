/* See switch.h. */

	.text
	.globl	switch_stack
	.hidden	switch_stack
switch_stack:
	push	%rbp
	push	%rbx
	push	%r12
	push	%r13
	push	%r14
	push	%r15
	sub	$40, %rsp
	fnstenv	(%rsp)
	fldcw	(%rsp)		/* fnstenv masks all exceptions */
	stmxcsr	32(%rsp)

	mov	%rsp, %rax
	mov	%rdi, %rsp
	mov	%rax, %rdi
	mov	%rsi, %rax
	mov	%rdx, %rsi
	call	*%rax
	mov	%rax, %rsp

	fldenv	(%rsp)
	ldmxcsr	32(%rsp)
	add	$40, %rsp
	pop	%r15
	pop	%r14
	pop	%r13
	pop	%r12
	pop	%rbx
	pop	%rbp
	ret

	.section .note.GNU-stack, "", @progbits
