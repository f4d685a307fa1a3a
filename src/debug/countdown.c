#include <string.h>

#include "countdown.h"
#include "process.h"
#include "reserved.h"
#include "tick.h"

/* The xor that ends a tick sets ZF and PF, and clears the rest of these. */
#define ARITHMETIC_AND_RESUME_FLAGS 0x108d5
#define FLAGS_OF_ZERO		    0x44

void
countdown_start(struct thread *thread, int64_t ticks, bool comparing)
{
	struct countdown *countdown = &thread->countdown;
	uint64_t base = thread->state.regs.fs_base;
	uint64_t words[] = { comparing ? 1 : (uint64_t)ticks,
		comparing ? RESERVED_COMPARATOR : RESERVED_TRAP };

	_Static_assert(TICK_HANDLER == TICK_COUNTER + 8, "written together");
	countdown->comparing = comparing;
	countdown->left = (uint64_t)ticks;
	countdown->address = base + TICK_COUNTER;
	/* A static program has no fs base at first, and no ticks until then. */
	if (base != 0)
		process_write(
		    thread->process, base + TICK_COUNTER, words, sizeof words);
	if (comparing || base == 0) {
		countdown->address = reserved_counter();
		process_poke(
		    thread->process, countdown->address, countdown->left);
	}
}

int64_t
countdown_read(struct thread *thread)
{
	struct countdown *countdown = &thread->countdown;
	uint64_t left = process_peek(thread->process, countdown->address);
	int64_t ticks = (int64_t)(countdown->left - left);

	thread->process->tick += ticks;
	countdown->left = left;
	return ticks;
}

void
countdown_shorten(struct thread *thread)
{
	struct countdown *countdown = &thread->countdown;

	/* A thread whose counter is 0 is on its way to the trap already. */
	if (countdown->left > 1) {
		countdown->left = 1;
		process_poke(thread->process, countdown->address, 1);
	}
}

bool
countdown_is_mid_tick(const struct thread *thread)
{
	const struct user_regs_struct *regs = &thread->state.regs;

	return thread->countdown.left == 0 || reserved_is_code(regs->rip) ||
	    (thread->countdown.comparing &&
		process_peek(thread->process, regs->fs_base + TICK_COUNTER) !=
		    1);
}

/* Give the thread the registers that it has after a tick that ends at `pc`. */
static void
place_after_tick(struct thread *thread, uint64_t pc)
{
	struct user_regs_struct *regs = &thread->state.regs;

	regs->rip = pc;
	regs->r11 = 0;
	regs->eflags &= ~(uint64_t)ARITHMETIC_AND_RESUME_FLAGS;
	regs->eflags |= FLAGS_OF_ZERO;
	regs->orig_rax = UINT64_MAX;
	thread_set_regs(thread);
	thread->state.at_tick = true;
}

void
countdown_finish_tick(struct thread *thread)
{
	uint64_t back = thread->countdown.comparing ?
	    process_peek(thread->process, reserved_return()) :
	    thread->state.regs.r11;

	place_after_tick(thread, back + TICK_BACK_SIZE);
}

bool
countdown_emulate_tick(struct thread *thread, const unsigned char *code)
{
	static const unsigned char tick[] = { TICK_BYTES };

	if (memcmp(code, tick, sizeof tick) != 0)
		return false;
	thread->process->tick++;
	place_after_tick(thread, thread->state.regs.rip + TICK_SIZE);
	return true;
}
