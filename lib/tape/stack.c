#include <string.h>

#include "tape/stack.h"

void
stack_reset(struct stack *stack, bool recording)
{
	stack->recording = recording;
	stack->top = stack->floor = 0;
}

bool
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

bool
stack_pop(struct stack *stack, void *value, size_t size)
{
	if (size > stack_left(stack))
		return false;
	stack->top -= size;
	if (size > 0)
		memcpy(value, stack->buffer + stack->top, size);
	return true;
}

size_t
stack_close_step(struct stack *stack)
{
	size_t size = stack_left(stack);

	if (!stack_push(stack, &size, sizeof size))
		return 0;
	stack->floor = stack->top;
	return size + STACK_STEP_BYTES;
}

void
stack_open_step(struct stack *stack)
{
	size_t size;

	stack->top -= sizeof size;
	memcpy(&size, stack->buffer + stack->top, sizeof size);
	stack->floor = stack->top - size;
}
