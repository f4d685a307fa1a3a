#include <sys/param.h>
#include <sys/prctl.h>
#include <sys/syscall.h>

#include <errno.h>
#include <signal.h>
#include <string.h>
#include <unistd.h>

#include "journal/journal.h"
#include "journal/pages.h"
#include "journal/undo.h"
#include "os/io.h"
#include "os/runtime.h"
#include "os/switch.h"
#include "os/threads.h"
#include "plan/cost.h"

/*
 * Scans may take as long as a fork for each save and restore, and so many more.
 */
#define SPARE_FORKS 32

#define STACK_MARGIN	    1024
#define CACHE_LINE	    ((size_t)64)
#define SHADOW_STACK_STATUS 0x5005 /* ARCH_SHSTK_STATUS */

/*
 * A snapshot begins with this.  Then come the other threads' stack pointers,
 * the live spans, the written pages, and the part of the stack that lies below
 * where it ended at the opening.
 */
struct header {
	void *pointer; /* the stack pointer */
	uintptr_t brk;
	size_t pieces, spans;
	size_t deep_offset, deep_bytes;
};

struct journal {
	struct arena *arena;
	struct store *store;
	struct written written;
	struct reference reference;
	struct layout layout;
	struct pages pages;
	struct undo undo;
	struct threads threads;
	const char *_Atomic trouble;

	char *stack;		 /* on which saves and restores run */
	int64_t slot;		 /* their argument */
	struct span *live_spans; /* of the snapshot that is being restored */
	pid_t forked;

	int64_t fork_cost, scans;
	sigset_t mask; /* at the opening */
	bool has_handlers;
};

/* Keep the first trouble; true while there is none. */
static bool
note(struct journal *journal, const char *trouble)
{
	if (trouble != NULL && journal->trouble == NULL)
		journal->trouble = trouble;
	return journal->trouble == NULL;
}

struct journal *
journal_new(struct arena *arena, const char **why)
{
	struct journal *journal;
	unsigned long features = 0;

	if ((*why = runtime_instrumented()) != NULL)
		return NULL;
	*why = "the program has a shadow stack";
	if (syscall(SYS_arch_prctl, SHADOW_STACK_STATUS, &features) == 0 &&
	    features != 0)
		return NULL;
	*why = STORE_FULL;
	if ((journal = arena_take(arena, sizeof *journal)) == NULL)
		return NULL;
	journal->arena = arena;
	journal->live_spans =
	    arena_take(arena, LAYOUT_MOST_SPANS * sizeof(struct span));
	journal->stack = arena_take(arena, SWITCH_STACK);
	if (journal->stack == NULL || journal->live_spans == NULL ||
	    !pages_new(&journal->pages, arena))
		return NULL;
	return journal;
}

void
journal_exempt(struct journal *journal, const void *address, size_t size)
{
	pages_exempt(&journal->pages,
	    (struct span){ (uintptr_t)address, (uintptr_t)address + size });
}

/* Whether a signal from outside could run the program's code. */
static bool
has_handlers(void)
{
	for (int number = 1; number < NSIG; number++) {
		struct sigaction action;

		if (number == SIGSYS || number == SIGSEGV || number == SIGBUS ||
		    number == SIGFPE || number == SIGILL || number == SIGABRT ||
		    number == SIGTRAP || sigaction(number, NULL, &action) != 0)
			continue;
		if (action.sa_handler != SIG_DFL &&
		    action.sa_handler != SIG_IGN)
			return true;
	}
	return false;
}

void
journal_prefault(void *data, uintptr_t from, uintptr_t to)
{
	const struct journal *journal = data;

	reference_prefault(&journal->reference, (struct span){ from, to });
}

static void *
start_reference(void *pointer, void *data)
{
	struct journal *journal = data;

	if (!reference_start(&journal->reference))
		note(journal, "its reference process cannot be forked");
	return pointer;
}

bool
journal_open(struct journal *journal, struct store *store, uint64_t most)
{
	struct arena *arena = journal->arena;
	struct span exempt = { (uintptr_t)arena->start, (uintptr_t)arena->end };

	if (!written_open(&journal->written) ||
	    !layout_open(&journal->layout, arena, exempt,
		(uintptr_t)__builtin_frame_address(0) - STACK_MARGIN))
		return note(journal, "/proc/self cannot be read");
	if (!threads_open(&journal->threads, arena))
		return note(journal, "the other threads cannot be stopped");
	if ((journal->store = store) == NULL ||
	    !pages_open(&journal->pages, store, &journal->written,
		&journal->reference, most))
		return note(journal, STORE_FULL);
	/* A journal takes two forks, and each copies the page tables. */
	journal->fork_cost = 2 * COST_FORK + cost_copy(os_memory_resident());
	journal->has_handlers = has_handlers();
	sigprocmask(SIG_SETMASK, NULL, &journal->mask);
	layout_track(&journal->layout, &journal->written);
	switch_stack(journal->stack + SWITCH_STACK, start_reference, journal);
	/*
	 * The stack has been written since that fork, so the scan must find a
	 * page.
	 */
	if (journal_scan(journal) && journal->pages.count == 0)
		note(journal, "/proc/self/pagemap does not show written pages");
	return journal->trouble == NULL;
}

bool
journal_scan(struct journal *journal)
{
	uint64_t allowance = (uint64_t)(++journal->scans + SPARE_FORKS) *
	    (uint64_t)(journal->fork_cost / COST_SCAN_PAGE);

	if (journal->trouble != NULL)
		return false;
	if (journal->layout.live.overflowed)
		return note(journal, "the program has too many mappings");
	return note(journal,
	    pages_update(&journal->pages, &journal->layout, allowance));
}

/* Stop the other threads, and bring the written set up to date. */
static bool
freeze(struct journal *journal)
{
	if (!threads_park(&journal->threads, &journal->trouble))
		return note(journal, "a block started or ended a thread");
	return journal_scan(journal);
}

static size_t
spans_offset(const struct journal *journal)
{
	return sizeof(struct header) +
	    (size_t)journal->threads.count * sizeof(void *);
}

/* The pages start on a cache line, as they do in place. */
static size_t
pages_offset(const struct journal *journal, size_t spans)
{
	return roundup(
	    spans_offset(journal) + spans * sizeof(struct span), CACHE_LINE);
}

static void
put_snapshot(struct journal *journal, void *pointer)
{
	struct store *store = journal->store;
	const struct layout *layout = &journal->layout;
	const struct spans *live = &layout->live;
	int64_t slot = journal->slot;
	size_t offset = pages_offset(journal, live->count);
	struct header header = { pointer, layout->brk, journal->pages.count,
		live->count, offset + journal->pages.bytes, 0 };

	if ((uintptr_t)pointer >= layout->stack.start &&
	    (uintptr_t)pointer < layout->stack.end)
		header.deep_bytes = layout->stack.end - (uintptr_t)pointer;
	if (!note(journal,
		store->ops->reserve(
		    store, slot, header.deep_offset + header.deep_bytes)))
		return;
	store->ops->put(store, slot, 0, &header, sizeof header);
	store->ops->put(store, slot, sizeof header, journal->threads.pointers,
	    spans_offset(journal) - sizeof header);
	store->ops->put(store, slot, spans_offset(journal), live->items,
	    live->count * sizeof *live->items);
	pages_save(&journal->pages, live, slot, offset);
	store->ops->put(
	    store, slot, header.deep_offset, pointer, header.deep_bytes);
}

/* Returns the stack pointer to go on from. */
static void *
get_snapshot(struct journal *journal, void *pointer)
{
	struct store *store = journal->store;
	struct spans live = { .items = journal->live_spans };
	int64_t slot = journal->slot;
	struct header header;

	store->ops->get(store, slot, 0, &header, sizeof header);
	live.count = header.spans;
	store->ops->get(store, slot, spans_offset(journal), live.items,
	    live.count * sizeof *live.items);
	undo_release(&journal->undo);
	if (!layout_restore(&journal->layout, &live, header.brk)) {
		note(journal, "an earlier mapping cannot be restored");
		return pointer;
	}
	pages_restore(&journal->pages, &live, slot,
	    pages_offset(journal, live.count), header.pieces);
	store->ops->get(store, slot, sizeof header, journal->threads.pointers,
	    spans_offset(journal) - sizeof header);
	store->ops->get(
	    store, slot, header.deep_offset, header.pointer, header.deep_bytes);
	return header.pointer;
}

static void *
save(void *pointer, void *data)
{
	struct journal *journal = data;

	if (freeze(journal))
		put_snapshot(journal, pointer);
	threads_release(&journal->threads);
	return pointer;
}

static void *
restore(void *pointer, void *data)
{
	struct journal *journal = data;

	if (freeze(journal))
		pointer = get_snapshot(journal, pointer);
	threads_release(&journal->threads);
	return pointer;
}

static void
check_mask(struct journal *journal)
{
	sigset_t mask;

	sigprocmask(SIG_SETMASK, NULL, &mask);
	if (memcmp(&mask, &journal->mask, sizeof(uint64_t)) != 0)
		note(journal, "a block changed the signal mask");
}

/*
 * Do the work on the journal's own stack, safe from the program's signal
 * handlers.
 */
static bool
operate(struct journal *journal, void *(*work)(void *, void *), int64_t slot)
{
	if (undo_mask_touched(&journal->undo))
		check_mask(journal);
	if (journal->trouble != NULL)
		return false;
	journal->slot = slot;
	if (journal->has_handlers)
		io_block_signals(NULL);
	switch_stack(journal->stack + SWITCH_STACK, work, journal);
	if (journal->has_handlers)
		sigprocmask(SIG_SETMASK, &journal->mask, NULL);
	return journal->trouble == NULL;
}

bool
journal_save(struct journal *journal, int64_t slot)
{
	note(journal, undo_outstanding(&journal->undo));
	return operate(journal, save, slot);
}

void
journal_restore(struct journal *journal, int64_t slot)
{
	operate(journal, restore, slot);
}

/*
 * A fork makes written pages look unwritten, so all must be known by then: also
 * those that the scan itself writes.
 */
static void *
split(void *pointer, void *data)
{
	struct journal *journal = data;
	size_t count;

	do
		count = journal->pages.count;
	while (journal_scan(journal) && journal->pages.count != count);
	journal->forked = journal->trouble == NULL ?
	    (pid_t)intercept_bypass(SYS_clone, 0, 0, 0, 0, 0, 0) :
	    -1;
	return pointer;
}

pid_t
journal_fork(struct journal *journal)
{
	pid_t parent = getpid();

	undo_release(&journal->undo);
	if (!operate(journal, split, 0))
		return -1;
	if (journal->forked != 0)
		return journal->forked;
	prctl(PR_SET_PDEATHSIG, SIGKILL);
	if (getppid() != parent)
		_exit(1);
	if (!journal->written.ops->forked(&journal->written))
		note(journal, "/proc/self cannot be read");
	return 0;
}

void
journal_close(struct journal *journal)
{
	reference_stop(&journal->reference);
	if (journal->written.ops != NULL)
		journal->written.ops->close(&journal->written);
}

uint64_t
journal_written(const struct journal *journal)
{
	return journal->pages.bytes;
}

pid_t
journal_reference(const struct journal *journal)
{
	return (pid_t)journal->reference.pid;
}

int64_t
journal_fork_cost(const struct journal *journal)
{
	return journal->fork_cost;
}

const char *
journal_trouble(const struct journal *journal)
{
	return journal->trouble;
}

bool
journal_before(struct journal *journal, const struct syscall *sys)
{
	return journal->trouble == NULL && !note(journal, undo_before(sys));
}

bool
journal_after(struct journal *journal, struct syscall *sys)
{
	struct undo *undo = &journal->undo;
	bool clear = undo_outstanding(undo) == NULL;

	if (sys->number == SYS_mremap && sys->result == -EFAULT)
		undo_retry_mremap(&journal->layout, sys);
	if (journal->trouble != NULL || undo_is_harmless(sys))
		return false;
	if (threads_on_main(&journal->threads))
		note(journal, undo_after(undo, &journal->layout, sys));
	else
		note(
		    journal, "a thread made a system call that it cannot undo");
	return journal->trouble != NULL ||
	    (clear && undo_outstanding(undo) != NULL);
}
