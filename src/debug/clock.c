#include <string.h>

#include "clock.h"
#include "points.h"
#include "tick.h"

/* In the server's code: a bare trap, and the sentry, which starts with one. */
#define BARE_TRAP   (TRACEE_CODE + 2)
#define SENTRY_TRAP (TRACEE_CODE + 15)
#define SENTRY	    (TRACEE_CODE + 16)

/* In its data. */
#define RESUME	TRACEE_DATA
#define COUNTER (TRACEE_DATA + 8)
#define VALUES	(TRACEE_DATA + 16)

#define ARITHMETIC_FLAGS 0x108d5 /* and the resume flag */
#define FLAGS_OF_ZERO	 0x44

static uint64_t counter, wound; /* where the count is kept; its last value */
static bool watched;

static unsigned char sentry[TRACEE_CODE_SIZE - 15];
static size_t sentry_size;
static uint64_t loads[POINTS_MOST_PIECES], faulty[POINTS_MOST_PIECES];

#define EMIT(...)                                    \
	emit((const unsigned char[]){ __VA_ARGS__ }, \
	    sizeof(const unsigned char[]){ __VA_ARGS__ })

static void
emit(const void *bytes, size_t size)
{
	memcpy(sentry + sentry_size, bytes, size);
	sentry_size += size;
}

static void
emit_relative(uint64_t target)
{
	uint32_t distance =
	    (uint32_t)(target - (SENTRY_TRAP + sentry_size + 4));

	emit(&distance, sizeof distance);
}

static void
emit_comparison(const struct piece *piece, size_t index)
{
	EMIT(0x49, 0xbb); /* movabs $address, %r11 */
	emit(&piece->address, sizeof piece->address);
	loads[index] = SENTRY_TRAP + sentry_size;
	if (piece->size < 4)
		EMIT(0x45, 0x0f, piece->size == 1 ? 0xb6 : 0xb7,
		    0x1b); /* movz (%r11), %r11d */
	else
		EMIT(piece->size == 4 ? 0x45 : 0x4d, 0x8b,
		    0x1b);	/* mov (%r11), %r11 */
	EMIT(0x4c, 0x3b, 0x1d); /* cmp value(%rip), %r11 */
	emit_relative(VALUES + 8 * index);
	EMIT(0x0f, 0x85); /* jne */
	emit_relative(SENTRY_TRAP);
}

static void
post_sentry(const struct tracee *tracee)
{
	uint64_t values[POINTS_MOST_PIECES];
	size_t count;
	const struct piece *pieces = points_pieces(&count);

	sentry_size = 0;
	EMIT(TRACEE_TRAP);
	EMIT(0x64, 0x48, 0xc7, 0x04, 0x25, TICK_COUNTER, 0, 0, 0, 1, 0, 0,
	    0);			/* movq $1, %fs:counter */
	EMIT(0x4c, 0x89, 0x1d); /* mov %r11, resume(%rip) */
	emit_relative(RESUME);
	EMIT(0x48, 0xff, 0x0d); /* decq counter(%rip) */
	emit_relative(COUNTER);
	EMIT(0x0f, 0x84); /* jz */
	emit_relative(SENTRY_TRAP);
	for (size_t i = 0; i < count; i++) {
		values[i] = pieces[i].value;
		loads[i] = 0;
		if (faulty[i] != ~pieces[i].address)
			emit_comparison(&pieces[i], i);
	}
	EMIT(0xff, 0x25); /* jmp *resume(%rip) */
	emit_relative(RESUME);
	tracee_write(tracee, SENTRY_TRAP, sentry, sentry_size);
	tracee_write(tracee, VALUES, values, count * sizeof *values);
}

void
clock_forget_faults(void)
{
	memset(faulty, 0, sizeof faulty);
}

void
clock_wind(const struct tracee *tracee, int64_t ticks, bool watching)
{
	uint64_t thread = tracee->now.regs.fs_base;
	uint64_t words[] = { watching ? 1 : (uint64_t)ticks,
		watching ? SENTRY : BARE_TRAP };

	_Static_assert(TICK_HANDLER == TICK_COUNTER + 8, "written together");
	/* A static program starts without a thread block, and without ticks. */
	watched = watching;
	counter = watching || thread == 0 ? COUNTER : thread + TICK_COUNTER;
	wound = (uint64_t)ticks;
	if (thread != 0)
		tracee_write(
		    tracee, thread + TICK_COUNTER, words, sizeof words);
	if (counter == COUNTER)
		tracee_poke(tracee, COUNTER, wound);
	if (watching)
		post_sentry(tracee);
}

int64_t
clock_read(struct tracee *tracee)
{
	uint64_t left = tracee_peek(tracee, counter);
	int64_t ticks = (int64_t)(wound - left);

	tracee->now.tick += ticks;
	wound = left;
	return ticks;
}

void
clock_hurry(const struct tracee *tracee)
{
	/* At 0 it is on its way to the trap already. */
	if (wound > 1)
		tracee_poke(tracee, counter, wound = 1);
}

bool
clock_is_turning(const struct tracee *tracee)
{
	return wound == 0 ||
	    tracee->now.regs.rip - TRACEE_CODE < TRACEE_CODE_SIZE ||
	    (watched &&
		tracee_peek(tracee, tracee->now.regs.fs_base + TICK_COUNTER) !=
		    1);
}

static void
finish_tick(struct tracee *tracee, uint64_t after)
{
	struct user_regs_struct *regs = &tracee->now.regs;

	regs->rip = after;
	regs->r11 = 0;
	regs->eflags =
	    (regs->eflags & ~(uint64_t)ARITHMETIC_FLAGS) | FLAGS_OF_ZERO;
	regs->orig_rax = UINT64_MAX;
	tracee_set_regs(tracee);
	tracee->now.at_tick = true;
}

bool
clock_struck(struct tracee *tracee, bool by_fault)
{
	uint64_t pc = tracee->now.regs.rip;
	size_t count;
	const struct piece *pieces = points_pieces(&count);

	if (pc - TRACEE_CODE >= TRACEE_CODE_SIZE)
		return false;
	for (size_t i = 0; by_fault && i < count; i++) {
		if (loads[i] == pc)
			faulty[i] = ~pieces[i].address;
	}
	finish_tick(tracee,
	    TICK_BACK_SIZE +
		(watched ? tracee_peek(tracee, RESUME) : tracee->now.regs.r11));
	return true;
}

bool
clock_step(struct tracee *tracee, const unsigned char *code)
{
	static const unsigned char tick[] = { TICK_BYTES };

	if (memcmp(code, tick, sizeof tick) != 0)
		return false;
	tracee->now.tick++;
	finish_tick(tracee, tracee->now.regs.rip + TICK_SIZE);
	return true;
}
