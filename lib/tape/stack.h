/* The value stack: forward blocks push, reverse blocks pop. */

#ifndef TAPE_STACK_H
#define TAPE_STACK_H

#include <stdbool.h>
#include <stddef.h>

/* Each step's values are followed by their size. */
#define STACK_STEP_BYTES sizeof(size_t)

struct stack {
	char *buffer;
	size_t capacity;
	bool recording; /* otherwise pushes are only measured */
	size_t top;
	size_t floor; /* where the values of the current step begin */
};

/* Start on an empty stack. */
void stack_reset(struct stack *stack, bool recording);

/* False if the stack is full, or if the step has no such value. */
bool stack_push(struct stack *stack, const void *value, size_t size);
bool stack_pop(struct stack *stack, void *value, size_t size);

/* After a forward block.  Returns the room that its step takes; 0 if full. */
size_t stack_close_step(struct stack *stack);

/* Before a reverse block. */
void stack_open_step(struct stack *stack);

/* What the reverse block has not popped. */
static inline size_t
stack_left(const struct stack *stack)
{
	return stack->top - stack->floor;
}

#endif
