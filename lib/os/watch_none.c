#include "os/watch.h"

volatile char watch_armed;

const char *
watch_start(const struct watch_handlers *handlers)
{
	(void)handlers;
	return "this build cannot watch system calls";
}

void
watch_resume(void)
{
}

bool
watch_waits_for_ever(const struct watch_call *call)
{
	(void)call;
	return false;
}

void
watch_clear_registers(void)
{
}
