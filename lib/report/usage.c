#include <sys/resource.h>

#include "os/clock.h"
#include "os/os.h"
#include "report/usage.h"

static int64_t
nanoseconds(struct timeval time)
{
	return time.tv_sec * CLOCK_SECOND + time.tv_usec * (int64_t)1000;
}

struct usage
usage_so_far(void)
{
	struct rusage children = { 0 };

	getrusage(RUSAGE_CHILDREN, &children);
	return (struct usage){ .wall = clock_wall(),
		.user = nanoseconds(children.ru_utime),
		.system = nanoseconds(children.ru_stime),
		.faults = children.ru_minflt };
}

void
usage_since(struct usage *usage, const struct usage *before)
{
	struct usage now = usage_so_far();

	usage->wall = now.wall - before->wall;
	usage->user = now.user - before->user;
	usage->system = now.system - before->system;
	usage->faults = now.faults - before->faults;
	usage->fault_bytes = usage->faults * (int64_t)os_page_size();
}
