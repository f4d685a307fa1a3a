#include <sys/mman.h>
#include <sys/param.h>

#include <string.h>

#include "fork/mappings.h"
#include "os/hash.h"
#include "os/os.h"

struct survey {
	struct mappings *mappings;
	const struct mappings_query *query;
	size_t covered; /* bytes of regions that lie in usable memory */
};

/* The bytes of the regions that lie in a mapping. */
static size_t
cover(const struct regions *regions, const struct os_mapping *mapping)
{
	size_t bytes = 0;

	for (size_t i = 0; i < regions->count; i++) {
		uintptr_t start = (uintptr_t)regions->items[i].address;
		uintptr_t end =
		    MIN(start + regions->items[i].size, mapping->end);

		start = MAX(start, mapping->start);
		bytes += start < end ? end - start : 0;
	}
	return bytes;
}

/*
 * Hash only the pages in memory: the rest may be vast, or past the end of a
 * file.
 */
static uint64_t
hash_shared(const struct mapping *item)
{
	size_t page = os_page_size();
	unsigned char present[1024];
	uint64_t hash = 0;

	for (size_t at = 0; at < item->size; at += page * sizeof present) {
		size_t size = MIN(item->size - at, page * sizeof present);

		if (!os_memory_present(item->start + at, size, present))
			break;
		for (size_t i = 0; i < size / page; i++) {
			const char *start = item->start + at + i * page;

			/* A page of zeros counts the same as none. */
			if ((present[i] & 1) &&
			    (start[0] != 0 ||
				memcmp(start, start + 1, page - 1) != 0))
				hash += hash_bytes(start, page, at + i * page);
		}
	}
	return hash;
}

static void
add_hidden(const struct survey *survey, struct mapping item, const char *advice)
{
	struct mappings *mappings = survey->mappings;
	struct recovery *recovery = survey->query->recovery;

	if (mappings->hidden_count == MAPPINGS_MOST)
		report_fail(recovery->report, FORKREV_UNSUPPORTED,
		    "more than %d mappings have %s", MAPPINGS_MOST, advice);
	else
		mappings->hidden[mappings->hidden_count++] = item;
	recovery_suspect(recovery, item.start, item.size, advice);
}

static void
visit(const struct os_mapping *mapping, void *data)
{
	struct survey *survey = data;
	struct mappings *mappings = survey->mappings;
	const struct mappings_query *query = survey->query;
	struct mapping item = { (char *)mapping->start,
		mapping->end - mapping->start, 0 };
	size_t bytes =
	    cover(query->adjoints, mapping) + cover(query->results, mapping);

	if (bytes > 0 && (mapping->shared || mapping->advice != NULL))
		report_fail(query->recovery->report, FORKREV_INVALID,
		    "an adjoint or result region lies in memory with %s, which "
		    "no snapshot holds; use ordinary memory",
		    mapping->shared ? "MAP_SHARED" : mapping->advice);
	survey->covered += mapping->writable ? bytes : 0;
	if (mapping->device)
		return;
	if (mapping->advice != NULL) {
		add_hidden(survey, item, mapping->advice);
	} else if (mapping->shared && mapping->writable && mapping->readable &&
	    mappings->shared_count < MAPPINGS_MOST &&
	    !query->is_exempt(mapping, query->data)) {
		item.hash = hash_shared(&item);
		mappings->shared[mappings->shared_count++] = item;
	}
}

void
mappings_survey(struct mappings *mappings, const struct mappings_query *query)
{
	struct survey survey = { mappings, query, 0 };

	if (os_mappings(true, visit, &survey) &&
	    survey.covered < query->adjoints->bytes + query->results->bytes)
		report_fail(query->recovery->report, FORKREV_INVALID,
		    "an adjoint or result region lies in memory that is not "
		    "mapped or not writable");
}

void
mappings_protect(const struct mappings *mappings)
{
	for (int i = 0; i < mappings->hidden_count; i++)
		(void)mmap(mappings->hidden[i].start, mappings->hidden[i].size,
		    PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_FIXED, -1, 0);
}

const struct mapping *
mappings_changed(const struct mappings *mappings)
{
	for (int i = 0; i < mappings->shared_count; i++) {
		if (hash_shared(&mappings->shared[i]) !=
		    mappings->shared[i].hash)
			return &mappings->shared[i];
	}
	return NULL;
}
