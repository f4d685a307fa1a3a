/* The functions that the program has set with forkrev_set_hook(). */

#ifndef EFFECTS_HOOKS_H
#define EFFECTS_HOOKS_H

#include "forkrev.h"
#include "os/runtime.h"

struct hook {
	void (*function)(void *); /* or NULL */
	void *data;
};

struct hooks {
	struct hook on[FORKREV_AFTER_FORK + 1];
};

static inline void
hooks_run(const struct hooks *hooks, int event)
{
	if (hooks->on[event].function != NULL)
		hooks->on[event].function(hooks->on[event].data);
}

/* Empty the output buffers of the program and of its runtime libraries. */
static inline void
hooks_flush(const struct hooks *hooks)
{
	hooks_run(hooks, FORKREV_FLUSH);
	runtime_flush();
}

#endif
