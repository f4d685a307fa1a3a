/* A store in shared memory, for several workers on one journal. */

#include <sys/param.h>
#include <sys/wait.h>

#include <sched.h>
#include <stdatomic.h>
#include <unistd.h>

#include "os/os.h"
#include "store/memory.h"

#define LOST (-1)

/* It lies in its own arena, so all of it is shared. */
struct shared_store {
	struct memory_store memory;
	struct arena arena;
	atomic_int holder; /* of the lock: a pid, 0 or LOST */
	struct store_prefault prefault;
	uintptr_t prefaulted; /* up to this address */
};

/*
 * Only the holder's parent can tell.  It ends the other workers when it gives
 * up.
 */
static bool
has_died(int holder)
{
	siginfo_t info = { 0 };

	return waitid(P_PID, (id_t)holder, &info,
		   WEXITED | WNOHANG | WNOWAIT | __WALL) == 0 &&
	    info.si_pid != 0;
}

static struct arena *
lock(struct store *store)
{
	struct shared_store *shared = (struct shared_store *)store;
	int holder = 0;

	while (shared->memory.arena->shared &&
	    !atomic_compare_exchange_strong(
		&shared->holder, &holder, getpid())) {
		if (holder == LOST || has_died(holder))
			return NULL;
		holder = 0;
		sched_yield();
	}
	return shared->memory.arena;
}

static void
unlock(struct store *store, bool lost)
{
	((struct shared_store *)store)->holder = lost ? LOST : 0;
}

/*
 * A core is idle during the first pass, so it can get the next few slots ready.
 */
static void
prefault_after(struct shared_store *shared, int64_t slot)
{
	const struct arena *arena = &shared->arena;
	size_t huge = os_huge_page_size(), filled = (size_t)slot + 1;
	size_t ahead =
	    MIN(3 * filled, (size_t)shared->memory.slot_count - filled) *
	    shared->memory.slots[slot].capacity;
	size_t room =
	    MIN(shared->prefault.most, (size_t)(arena->end - arena->start));
	uintptr_t from =
	    MAX(shared->prefaulted, roundup((uintptr_t)arena->next, huge));
	uintptr_t to =
	    ((uintptr_t)arena->start +
		MIN((size_t)(arena->next - arena->start) + ahead, room)) &
	    ~(huge - 1);

	if (from < to)
		shared->prefault.start(shared->prefault.data, from, to);
	shared->prefaulted = MAX(from, to);
}

static const char *
reserve(struct store *store, int64_t slot, size_t size)
{
	struct shared_store *shared = (struct shared_store *)store;
	size_t capacity = shared->memory.slots[slot].capacity;
	const struct arena *arena;
	const char *trouble;

	if (size <= capacity)
		return NULL;
	if ((arena = lock(store)) == NULL)
		return STORE_LOST;
	trouble = memory_reserve(store, slot, size);
	if (capacity == 0 && arena->shared &&
	    shared->memory.slots[slot].capacity >= os_huge_page_size() / 4)
		prefault_after(shared, slot);
	unlock(store, false);
	return trouble;
}

struct store *
store_shared(
    struct arena *arena, int64_t slots, const struct store_prefault *prefault)
{
	static const struct store_ops ops = { reserve, memory_put, memory_get,
		memory_drop, lock, unlock };
	struct shared_store *shared;
	struct arena own;

	if (!arena_share(
		arena, &own, (size_t)(arena->end - arena->usable) / 2) ||
	    (shared = arena_take(&own, sizeof *shared)) == NULL)
		return NULL;
	shared->arena = own;
	shared->prefault = *prefault;
	return memory_open(&shared->memory, &ops, &shared->arena, slots) ?
	    &shared->memory.store :
	    NULL;
}

void
store_unshare(struct store *store, struct arena *arena)
{
	((struct shared_store *)store)->memory.arena = arena;
}
