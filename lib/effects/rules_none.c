/* Where system calls cannot be intercepted, none of these is reached. */

#include "effects/effects.h"
#include "effects/files.h"

bool
files_have_scratch(void)
{
	return false;
}

void
files_begin(struct files_rewritten *rewritten)
{
	(void)rewritten;
}

bool
effects_before(struct syscall *sys)
{
	(void)sys;
	return false;
}

void
effects_after(const struct syscall *sys)
{
	(void)sys;
}
