/* A snapshot is a slot of the library's own page journal. */

#include "journal/journal.h"
#include "method.h"

#define ARENA_TABLES ((uint64_t)64 << 20)

/* The reference process holds the first contents of the written set; so does
 * the arena. */
static struct prediction
paged_predict(const struct setup *setup)
{
	double size = (double)setup->size, set = setup_touched(setup);

	if (setup->pattern == MOVING && set > 0)
		set = size;
	return (struct prediction){ set, 0, size + (setup->snapshots + 2) * set,
		1 };
}

#ifdef HAVE_JOURNAL
static struct arena arena;
static struct journal *journal;

static const char *
paged_open(const struct setup *setup, const char *state)
{
	const char *why;

	(void)state;
	/* A slot that grows leaves its old addresses behind. */
	if (!arena_open(
		&arena, 3 * (uint64_t)paged_predict(setup).held + ARENA_TABLES))
		return "no address space is left";
	if ((journal = journal_new(&arena, &why)) == NULL)
		return why;
	journal_open(
	    journal, store_private(&arena, setup->snapshots), UINT64_MAX);
	return journal_trouble(journal);
}

static const char *
paged_take(int slot)
{
	return journal_save(journal, slot) ? NULL : journal_trouble(journal);
}

static void
paged_close(void)
{
	if (journal != NULL)
		journal_close(journal);
	if (arena.start != NULL)
		arena_close(&arena);
}

static double
paged_stored(void)
{
	return (double)journal_written(journal);
}

#else
static const char *
paged_open(const struct setup *setup, const char *state)
{
	(void)setup;
	(void)state;
	return "this build has no journal";
}

static void
paged_close(void)
{
}
#endif

const struct method method_journal = {
	.name = "journal",
	.predict = paged_predict,
	.open = paged_open,
	.close = paged_close,
#ifdef HAVE_JOURNAL
	.take = paged_take,
	.stored = paged_stored,
#endif
};
