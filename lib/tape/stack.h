/*
 * The value stack: forward blocks push, reverse blocks pop.  It is inline since
 * it serves steps of nanoseconds.
 */

#ifndef TAPE_STACK_H
#define TAPE_STACK_H

#include <stdbool.h>
#include <stddef.h>
#include <string.h>

/* Each step's values are followed by their size. */
struct stack {
	char *buffer;
	size_t capacity;
	bool recording; /* otherwise pushes are only measured */
	size_t top;
	size_t floor; /* where the values of the current step begin */
};

static inline void
stack_set_buffer(struct stack *stack, char *buffer, size_t capacity)
{
	stack->buffer = buffer;
	stack->capacity = capacity;
}

static inline void
stack_reset(struct stack *stack, bool recording)
{
	stack->recording = recording;
	stack->top = stack->floor = 0;
}

/* The bytes of the current step. */
static inline size_t
stack_left(const struct stack *stack)
{
	return stack->top - stack->floor;
}

/* False if the stack is full. */
static inline bool
stack_push(struct stack *stack, const void *value, size_t size)
{
	if (stack->recording && size > 0) {
		if (size > stack->capacity - stack->top)
			return false;
		memcpy(stack->buffer + stack->top, value, size);
	}
	stack->top += size;
	return true;
}

/* False if the step has no such value. */
static inline bool
stack_pop(struct stack *stack, void *value, size_t size)
{
	if (size > stack_left(stack))
		return false;
	stack->top -= size;
	if (size > 0)
		memcpy(value, stack->buffer + stack->top, size);
	return true;
}

/* After a forward block.  Returns the room that its step takes; 0 if full. */
static inline size_t
stack_close_step(struct stack *stack)
{
	size_t size = stack_left(stack);

	if (!stack_push(stack, &size, sizeof size))
		return 0;
	stack->floor = stack->top;
	return size + sizeof size;
}

/* Before a reverse block. */
static inline void
stack_open_step(struct stack *stack)
{
	size_t size;

	stack->top -= sizeof size;
	memcpy(&size, stack->buffer + stack->top, sizeof size);
	stack->floor = stack->top - size;
}

#endif
