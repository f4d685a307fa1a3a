/* A snapshot is a memcpy of the whole state into a buffer that is reused. */

#include <sys/mman.h>

#include <errno.h>
#include <string.h>

#include "method.h"
#include "paging.h"
#include "state.h"

static char *buffers[SETUP_MOST_SNAPSHOTS];
static const char *source;
static size_t size;

static struct prediction
copy_predict(const struct setup *setup)
{
	double bytes = (double)setup->size;

	return (
	    struct prediction){ bytes, 0, (setup->snapshots + 1) * bytes, 0 };
}

static const char *
copy_open(const struct setup *setup, const char *state)
{
	source = state;
	size = setup->size;
	for (int slot = 0; slot < setup->snapshots; slot++) {
		if ((buffers[slot] = state_map(setup)) == NULL)
			return strerror(errno);
	}
	return NULL;
}

static const char *
copy_take(int slot)
{
	memcpy(buffers[slot], source, size);
	return NULL;
}

static void
copy_close(void)
{
	for (int slot = 0; slot < SETUP_MOST_SNAPSHOTS; slot++) {
		if (buffers[slot] != NULL)
			munmap(buffers[slot], size);
	}
}

static double
copy_stored(void)
{
	return paging_range(buffers[0], size).owned;
}

const struct method method_copy = {
	.name = "copy",
	.predict = copy_predict,
	.open = copy_open,
	.take = copy_take,
	.close = copy_close,
	.stored = copy_stored,
};
