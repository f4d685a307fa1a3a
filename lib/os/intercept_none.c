/* Where system calls cannot be intercepted. */

#include "os/intercept.h"

_Thread_local volatile char intercept_selector_ = 1;

const char *
intercept_install(const struct intercept_handlers *handlers)
{
	(void)handlers;
	return "this build cannot intercept system calls";
}

void
intercept_resume(void)
{
}

bool
intercept_waits_for_ever(const struct syscall *sys)
{
	(void)sys;
	return false;
}

void
intercept_clear_registers(void)
{
}
