/*
 * A block that called MPI would corrupt the queues that it shares with the
 * original process.  So in the tree the library's code may not be executed,
 * and the address of the fault tells which function was called.
 */

#include <sys/mman.h>

#include <dlfcn.h>
#include <link.h>
#include <pthread.h>
#include <signal.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "loop/group.h"
#include "mpi/guard.h"

static uintptr_t code;
static size_t code_size;
static struct sigaction programs_action;

static int
find_code(struct dl_phdr_info *object, size_t size, void *function)
{
	uintptr_t page = (uintptr_t)sysconf(_SC_PAGESIZE);

	(void)size;
	/* The program itself, with a static MPI in it, has no name. */
	for (int i = 0; object->dlpi_name[0] != '\0' && i < object->dlpi_phnum;
	     i++) {
		uintptr_t start =
		    object->dlpi_addr + object->dlpi_phdr[i].p_vaddr;
		uintptr_t end = start + object->dlpi_phdr[i].p_memsz;

		if (object->dlpi_phdr[i].p_type == PT_LOAD &&
		    start <= (uintptr_t)function && (uintptr_t)function < end) {
			code = start & ~(page - 1);
			code_size = end - code;
			return 1;
		}
	}
	return 0;
}

static void
lock(void)
{
	mprotect((void *)code, code_size, PROT_READ);
}

static void
unlock(void)
{
	mprotect((void *)code, code_size, PROT_READ | PROT_EXEC);
}

/* The MPI function that starts at an address, or NULL. */
static const char *
function_at(const void *address)
{
	Dl_info symbol;
	const char *name;

	if ((uintptr_t)address - code >= code_size ||
	    dladdr(address, &symbol) == 0 || symbol.dli_saddr != address)
		return NULL;
	name = symbol.dli_sname + (symbol.dli_sname[0] == 'P');
	return strncmp(name, "MPI_", 4) == 0 ? name : NULL;
}

static void
on_fault(int signal_number, siginfo_t *info, void *frame)
{
	const char *name =
	    info->si_code > 0 ? function_at(info->si_addr) : NULL;
	char message[GROUP_TEXT / 2];

	(void)frame;
	if (name != NULL) {
		snprintf(message, sizeof message,
		    "it calls %s, but a forked process must not call MPI; use "
		    "forkrev_mpi.h or forkrev_call",
		    name);
		forkrev_refuse_(NULL, FORKREV_UNSUPPORTED, message);
	}
	/*
	 * Any other fault is a crash, or the entry to a hook that MPI has put
	 * into libc.  Let it go on as it would without the guard.
	 */
	unlock();
	code_size = 0;
	sigaction(signal_number, &programs_action, NULL);
	if (info->si_code <= 0)
		raise(signal_number);
}

void
guard_begin(void)
{
	struct sigaction action = { .sa_sigaction = on_fault,
		.sa_flags = SA_SIGINFO | SA_ONSTACK };

	/*
	 * MPI's own fork handlers run with signals blocked, where a fault would
	 * be fatal.  So the code is unlocked for the time of each fork.
	 */
	if (dl_iterate_phdr(find_code, dlsym(RTLD_DEFAULT, "PMPI_Init")) != 0 &&
	    sigaction(SIGSEGV, &action, &programs_action) == 0 &&
	    pthread_atfork(unlock, lock, lock) == 0)
		lock();
}
