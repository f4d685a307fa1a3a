#include "agent.h"
#include "registers.h"

#define DEPTH		64
#define MOST_OPERATIONS 10000

/* The operations, from "Bytecode Descriptions" in gdb's manual. */
enum {
	ADD = 0x02,
	SUB,
	MUL,
	DIV_SIGNED,
	DIV_UNSIGNED,
	REM_SIGNED,
	REM_UNSIGNED,
	LSH,
	RSH_SIGNED,
	RSH_UNSIGNED,
	LOG_NOT = 0x0e,
	BIT_AND,
	BIT_OR,
	BIT_XOR,
	BIT_NOT,
	EQUAL,
	LESS_SIGNED,
	LESS_UNSIGNED,
	EXT,
	REF8,
	REF16,
	REF32,
	REF64,
	IF_GOTO = 0x20,
	GOTO,
	CONST8,
	CONST16,
	CONST32,
	CONST64,
	REG,
	END,
	DUP,
	POP,
	ZERO_EXT,
	SWAP,
	PICK = 0x32,
	ROT
};

struct agent {
	const struct thread *thread;
	const unsigned char *code;
	size_t size, at, depth;
	uint64_t stack[DEPTH];
	bool failed;
};

/* Take a big-endian number from the bytecode. */
static uint64_t
fetch(struct agent *agent, size_t bytes)
{
	uint64_t value = 0;

	for (; bytes > 0 && agent->at < agent->size; bytes--)
		value = value << 8 | agent->code[agent->at++];
	agent->failed = agent->failed || bytes > 0;
	return value;
}

static void
push(struct agent *agent, uint64_t value)
{
	if (agent->depth < DEPTH)
		agent->stack[agent->depth++] = value;
	else
		agent->failed = true;
}

static uint64_t
pick(struct agent *agent, uint64_t below)
{
	if (below < agent->depth)
		return agent->stack[agent->depth - 1 - below];
	agent->failed = true;
	return 0;
}

static uint64_t
pop(struct agent *agent)
{
	uint64_t value = pick(agent, 0);

	agent->depth -= agent->depth > 0;
	return value;
}

static uint64_t
binary(struct agent *agent, uint64_t operation)
{
	uint64_t b = pop(agent), a = pop(agent);
	int64_t x = (int64_t)a, y = (int64_t)b;

	/* A division that would trap fails like an unknown operation. */
	if (operation >= DIV_SIGNED && operation <= REM_UNSIGNED &&
	    (b == 0 || (x == INT64_MIN && y == -1)))
		operation = 0;
	switch (operation) {
	case ADD:
		return a + b;
	case SUB:
		return a - b;
	case MUL:
		return a * b;
	case DIV_SIGNED:
		return (uint64_t)(x / y);
	case DIV_UNSIGNED:
		return a / b;
	case REM_SIGNED:
		return (uint64_t)(x % y);
	case REM_UNSIGNED:
		return a % b;
	case LSH:
		return a << (b % 64);
	case RSH_SIGNED:
		return (uint64_t)(x >> (b % 64));
	case RSH_UNSIGNED:
		return a >> (b % 64);
	case BIT_AND:
		return a & b;
	case BIT_OR:
		return a | b;
	case BIT_XOR:
		return a ^ b;
	case EQUAL:
		return a == b;
	case LESS_SIGNED:
		return x < y;
	case LESS_UNSIGNED:
		return a < b;
	default:
		agent->failed = true;
		return 0;
	}
}

static uint64_t
extend(uint64_t value, uint64_t bits, bool is_signed)
{
	uint64_t sign = (uint64_t)1 << ((bits - 1) % 64);

	if (bits >= 64)
		return value;
	value &= (sign << 1) - 1;
	return is_signed ? (value ^ sign) - sign : value;
}

static uint64_t
load(struct agent *agent, uint64_t operation)
{
	uint64_t value = 0;
	size_t size = (size_t)1 << ((operation - REF8) % 4);

	if (process_read(agent->thread->process, pop(agent), &value, size) !=
	    size)
		agent->failed = true;
	return value;
}

static void
shuffle(struct agent *agent, uint64_t operation)
{
	uint64_t c = pop(agent), b = pop(agent),
		 a = operation == ROT ? pop(agent) : 0;

	push(agent, c);
	if (operation == ROT)
		push(agent, a);
	push(agent, b);
}

static void
operate(struct agent *agent, uint64_t operation)
{
	uint64_t value;

	if (operation >= CONST8 && operation <= CONST64) {
		push(agent, fetch(agent, (size_t)1 << (operation - CONST8)));
	} else if (operation >= REF8 && operation <= REF64) {
		push(agent, load(agent, operation));
	} else if (operation == LOG_NOT || operation == BIT_NOT) {
		value = pop(agent);
		push(agent, operation == LOG_NOT ? !value : ~value);
	} else if (operation == EXT || operation == ZERO_EXT) {
		value = pop(agent);
		push(agent, extend(value, fetch(agent, 1), operation == EXT));
	} else if (operation == GOTO || operation == IF_GOTO) {
		value = fetch(agent, 2);
		if (operation == GOTO || pop(agent) != 0)
			agent->at = value;
	} else if (operation == REG) {
		if (!registers_general(
			&agent->thread->state.regs, fetch(agent, 2), &value))
			agent->failed = true;
		push(agent, value);
	} else if (operation == DUP || operation == PICK) {
		push(agent,
		    pick(agent, operation == PICK ? fetch(agent, 1) : 0));
	} else if (operation == POP) {
		pop(agent);
	} else if (operation == SWAP || operation == ROT) {
		shuffle(agent, operation);
	} else {
		push(agent, binary(agent, operation));
	}
}

bool
agent_may_hold(
    const struct thread *thread, const unsigned char *code, size_t size)
{
	struct agent agent = { .thread = thread, .code = code, .size = size };

	for (int i = 0; i < MOST_OPERATIONS && !agent.failed; i++) {
		uint64_t operation = fetch(&agent, 1);

		if (operation == END)
			return pop(&agent) != 0 || agent.failed;
		operate(&agent, operation);
	}
	return true;
}
