#ifndef JOURNAL_SWITCH_H
#define JOURNAL_SWITCH_H

#define SWITCH_STACK ((size_t)64 << 10)

/*
 * Push the registers and the floating-point environment, and call `work` on
 * another stack with the old stack pointer.  `work` returns the stack pointer
 * to go on from: this one, or that of an earlier call whose stack it restored.
 */
void switch_call(void *stack_top, void *(*work)(void *, void *), void *data);

#endif
