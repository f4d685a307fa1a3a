/* Without the watch, none of these is reached. */

#include "effects/effects.h"
#include "effects/files.h"

void
files_begin(void)
{
}

bool
effects_before(struct watch_call *call)
{
	(void)call;
	return false;
}

void
effects_after(const struct watch_call *call)
{
	(void)call;
}
