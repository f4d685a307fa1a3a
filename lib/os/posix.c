#include <sys/mman.h>
#include <sys/resource.h>

#include <fcntl.h>
#include <signal.h>
#include <unistd.h>

#include "os/io.h"
#include "os/os.h"
#include "os/written.h"

/* Many of these questions have no answer in POSIX. */
#pragma GCC diagnostic ignored "-Wunused-parameter"
/* NOLINTBEGIN(misc-unused-parameters) */

/* Asking about every possible descriptor would take too long. */
#define DESCRIPTORS_SEARCHED 256

uint64_t
os_memory_resident(void)
{
	struct rusage usage;

	if (getrusage(RUSAGE_SELF, &usage) != 0)
		return 0;
	return (uint64_t)usage.ru_maxrss * 1024;
}

/* Each page that a child owns has cost it a fault. */
uint64_t
os_memory_private(void)
{
	struct rusage usage;
	uint64_t faulted, resident = os_memory_resident();

	if (getrusage(RUSAGE_SELF, &usage) != 0)
		return resident;
	faulted =
	    (uint64_t)(usage.ru_minflt + usage.ru_majflt) * os_page_size();
	return faulted > 0 && faulted < resident ? faulted : resident;
}

uint64_t
os_memory_available(void)
{
#ifdef _SC_PHYS_PAGES
	long pages = sysconf(_SC_PHYS_PAGES);

	if (pages > 0)
		return (uint64_t)pages * os_page_size() / 2;
#endif
	return (uint64_t)1 << 30;
}

void
os_memory_huge(char *address, size_t size, bool shared)
{
}

void
os_memory_undumped(void *address, size_t size)
{
}

void
os_memory_discard(void *address, size_t size)
{
	posix_madvise(address, size, POSIX_MADV_DONTNEED);
}

bool
os_memory_present(void *address, size_t size, unsigned char *pages)
{
	return false;
}

bool
os_mappings(
    bool advice, void (*visit)(const struct os_mapping *, void *), void *data)
{
	return false;
}

bool
written_open(struct written *written)
{
	written->ops = NULL;
	return false;
}

bool
os_symbol(uintptr_t address, char *text, size_t size)
{
	return false;
}

int
os_processors(void)
{
	long count = sysconf(_SC_NPROCESSORS_ONLN);

	return count > 0 ? (int)count : 1;
}

int
os_thread_count(void)
{
	return 1;
}

bool
os_thread_has_state(void)
{
	return false;
}

void
os_adopt_orphans(void)
{
}

#ifdef O_ASYNC
static void
die(int signal_number)
{
	raise(SIGKILL);
}
#endif

/* Without O_ASYNC an orphan lives until it hands back its adjoints. */
void
os_die_with_reader(int pipe_end, bool on)
{
#ifdef O_ASYNC
	struct sigaction action = { .sa_handler = die };

	if (on) {
		sigaction(SIGIO, &action, NULL);
		fcntl(pipe_end, F_SETOWN, getpid());
	}
	fcntl(pipe_end, F_SETFL, on ? O_ASYNC : 0);
#endif
}

void
os_widen_pipe(int pipe_end, size_t size)
{
}

void
os_descriptors(void (*visit)(int, void *), void *data)
{
	io_each_open(DESCRIPTORS_SEARCHED, visit, data);
}

void
os_descriptor_path(int fd, char *path, size_t size)
{
	path[0] = '\0';
}

/* NOLINTEND(misc-unused-parameters) */
