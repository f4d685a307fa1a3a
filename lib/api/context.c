/* The life of a context, its regions and its hooks. */

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

#include "api/context.h"
#include "loop/run.h"

struct forkrev *
forkrev_new(void)
{
	return calloc(1, sizeof(struct forkrev));
}

void
forkrev_free(struct forkrev *rev)
{
	if (!context_may_change(rev, __func__))
		return;
	if (rev->group != NULL && run_current == NULL)
		rev->group->release(rev->group);
	regions_clear(&rev->adjoints);
	regions_clear(&rev->results);
	weighted_free(rev->costs.weighted);
	free(rev->inputs);

	free(rev);
}

bool
context_may_change(const struct forkrev *rev, const char *function)
{
	if (rev != NULL && rev->run != NULL)
		report_abort(FORKREV_INVALID,
		    "calls %s on a context whose loop is running; a nested "
		    "loop needs a context of its own",
		    function);
	return rev != NULL;
}

int
context_accept(struct forkrev *rev, enum context_subject subject)
{
	return rev->refusals[subject].status = FORKREV_OK;
}

int
context_refuse(struct forkrev *rev, enum context_subject subject, int status,
    const char *format, ...)
{
	struct refusal *refusal = &rev->refusals[subject];
	va_list arguments;

	va_start(arguments, format);
	vsnprintf(refusal->message, sizeof refusal->message, format, arguments);
	va_end(arguments);
	return refusal->status = status;
}

const struct refusal *
context_refusal(const struct forkrev *rev)
{
	for (int i = 0; i < CONTEXT_SUBJECTS; i++) {
		if (rev->refusals[i].status != FORKREV_OK)
			return &rev->refusals[i];
	}
	return NULL;
}

static int
add_region(struct forkrev *rev, bool adjoint, void *address, size_t size)
{
	const char *kind = adjoint ? "adjoint" : "result";
	struct regions *own = adjoint ? &rev->adjoints : &rev->results;
	const struct regions *other = adjoint ? &rev->results : &rev->adjoints;
	const struct region *clash;

	if (size == 0)
		return FORKREV_OK;
	if (address == NULL)
		return context_refuse(rev, CONTEXT_REGIONS, FORKREV_INVALID,
		    "the %s region of %zu bytes has a null address", kind,
		    size);
	if (size > PTRDIFF_MAX || size > UINTPTR_MAX - (uintptr_t)address)
		return context_refuse(rev, CONTEXT_REGIONS, FORKREV_INVALID,
		    "the %s region at %p has an impossible size, %zu bytes",
		    kind, address, size);
	clash = regions_overlap(own, address, size);
	if (clash != NULL && clash->address == address && clash->size == size)
		return FORKREV_OK;
	if (clash != NULL ||
	    (clash = regions_overlap(other, address, size)) != NULL)
		return context_refuse(rev, CONTEXT_REGIONS, FORKREV_INVALID,
		    "the %s region of %zu bytes at %p overlaps the region of "
		    "%zu bytes at %p",
		    kind, size, address, clash->size, (void *)clash->address);
	if (!regions_insert(own, address, size))
		return context_refuse(rev, CONTEXT_REGIONS, FORKREV_EXHAUSTED,
		    "no memory for another %s region", kind);
	return FORKREV_OK;
}

int
forkrev_adjoint(struct forkrev *rev, void *address, size_t size)
{
	if (!context_may_change(rev, __func__))
		return FORKREV_EXHAUSTED;
	return add_region(rev, true, address, size);
}

int
forkrev_result(struct forkrev *rev, void *address, size_t size)
{
	if (!context_may_change(rev, __func__))
		return FORKREV_EXHAUSTED;
	return add_region(rev, false, address, size);
}

int
forkrev_clear_regions(struct forkrev *rev)
{
	if (!context_may_change(rev, __func__))
		return FORKREV_EXHAUSTED;
	rev->input_count = 0;
	regions_clear(&rev->adjoints);
	regions_clear(&rev->results);
	return context_accept(rev, CONTEXT_REGIONS);
}

int
forkrev_set_hook(
    struct forkrev *rev, int event, void (*function)(void *), void *data)
{
	if (!context_may_change(rev, __func__))
		return FORKREV_EXHAUSTED;
	if (event < FORKREV_FLUSH || event > FORKREV_AFTER_FORK)
		return context_refuse(rev, CONTEXT_HOOK, FORKREV_INVALID,
		    "forkrev_set_hook: %d is not an event", event);
	rev->hooks.on[event] = (struct hook){ function, data };
	return context_accept(rev, CONTEXT_HOOK);
}
