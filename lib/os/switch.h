/* Running on another stack, so that this one can be saved or restored. */

#ifndef OS_SWITCH_H
#define OS_SWITCH_H

#define SWITCH_STACK ((size_t)64 << 10)

/*
 * Push the registers and the floating-point environment, and call `work` on
 * another stack with the old stack pointer.  `work` returns the stack pointer
 * to go on from: this one, or one that it got earlier, if it has restored that
 * stack.
 */
void switch_stack(void *stack_top, void *(*work)(void *, void *), void *data);

#endif
