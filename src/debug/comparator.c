#include <string.h>

#include "comparator.h"
#include "process.h"
#include "reserved.h"
#include "tick.h"

#define ORIGIN RESERVED_COMPARATOR_TRAP

/* Machine code that is being put together, to be placed at ORIGIN. */
struct assembly {
	size_t size;
	unsigned char bytes[RESERVED_START + RESERVED_CODE_SIZE - ORIGIN];
};

_Static_assert(
    (2 + WATCHPOINTS_MOST_PIECES) * sizeof(uint64_t) <= RESERVED_DATA_SIZE,
    "the watched values must fit the reserved data");

#define EMIT(code, ...)                                    \
	emit(code, (const unsigned char[]){ __VA_ARGS__ }, \
	    sizeof(const unsigned char[]){ __VA_ARGS__ })

static void
emit(struct assembly *code, const void *bytes, size_t size)
{
	memcpy(code->bytes + code->size, bytes, size);
	code->size += size;
}

/* End an instruction with the 32-bit distance from its end to the target. */
static void
emit_relative(struct assembly *code, uint64_t target)
{
	uint32_t distance = (uint32_t)(target - (ORIGIN + code->size + 4));

	emit(code, &distance, sizeof distance);
}

static void
emit_count(struct assembly *code)
{
	/* movq $1, %fs:TICK_COUNTER */
	EMIT(code, 0x64, 0x48, 0xc7, 0x04, 0x25, TICK_COUNTER, 0, 0, 0, 1, 0, 0,
	    0);
	EMIT(code, 0x4c, 0x89, 0x1d); /* mov %r11, return(%rip) */
	emit_relative(code, reserved_return());
	EMIT(code, 0x48, 0xff, 0x0d); /* decq counter(%rip) */
	emit_relative(code, reserved_counter());
	EMIT(code, 0x0f, 0x84); /* jz trap */
	emit_relative(code, RESERVED_COMPARATOR_TRAP);
}

/* Returns the address of the instruction that loads the piece. */
static uint64_t
emit_comparison(struct assembly *code, const struct watched_piece *piece,
    uint64_t value_address)
{
	uint64_t load;

	EMIT(code, 0x49, 0xbb); /* movabs $address, %r11 */
	emit(code, &piece->address, sizeof piece->address);
	load = ORIGIN + code->size;
	/* movzb, movzw, movl or movq (%r11), %r11 */
	if (piece->size < 4)
		EMIT(code, 0x45, 0x0f, piece->size == 1 ? 0xb6 : 0xb7, 0x1b);
	else
		EMIT(code, piece->size == 4 ? 0x45 : 0x4d, 0x8b, 0x1b);
	EMIT(code, 0x4c, 0x3b, 0x1d); /* cmp value(%rip), %r11 */
	emit_relative(code, value_address);
	EMIT(code, 0x0f, 0x85); /* jne trap */
	emit_relative(code, RESERVED_COMPARATOR_TRAP);
	return load;
}

void
comparator_install(
    struct process *process, const struct watchpoints *watchpoints)
{
	struct comparator *comparator = &process->comparator;
	uint64_t values[WATCHPOINTS_MOST_PIECES], address = reserved_values();
	struct assembly code;

	code.size = 0;
	EMIT(&code, TRAPS_INT3);
	emit_count(&code);
	for (size_t i = 0; i < watchpoints->count; i++) {
		const struct watched_piece *piece = &watchpoints->pieces[i];

		values[i] = piece->value;
		comparator->loads[i] = 0;
		if (comparator->faulted[i] != ~piece->address)
			comparator->loads[i] = emit_comparison(
			    &code, piece, address + i * sizeof *values);
	}
	EMIT(&code, 0xff, 0x25); /* jmp *return(%rip) */
	emit_relative(&code, reserved_return());
	process_write(process, ORIGIN, code.bytes, code.size);
	process_write(
	    process, address, values, watchpoints->count * sizeof *values);
}

void
comparator_note_fault(struct comparator *comparator,
    const struct watchpoints *watchpoints, uint64_t pc)
{
	for (size_t i = 0; i < watchpoints->count; i++) {
		if (comparator->loads[i] == pc)
			comparator->faulted[i] =
			    ~watchpoints->pieces[i].address;
	}
}

void
comparator_forget_faults(struct comparator *comparator)
{
	memset(comparator->faulted, 0, sizeof comparator->faulted);
}
