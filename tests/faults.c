/*
 * A preloaded library that makes system calls fail, while FAULTS_ARMED is set.
 * FAULT_CALL names the call.  Across the whole tree, the calls numbered from
 * FAULT_FROM to FAULT_TO fail.  With FAULT_DEPTH, forks that deep fail instead.
 */

#include <sys/mman.h>
#include <sys/types.h>

#include <dlfcn.h>
#include <errno.h>
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>

static _Atomic long *calls;
static long depth;

static long
setting(const char *name)
{
	const char *text = getenv(name);

	return text != NULL ? strtol(text, NULL, 10) : 0;
}

__attribute__((constructor)) static void
start(void)
{
	calls = mmap(NULL, sizeof *calls, PROT_READ | PROT_WRITE,
	    MAP_SHARED | MAP_ANONYMOUS, -1, 0);
}

static bool
fails(const char *name, int error)
{
	const char *chosen = getenv("FAULT_CALL");
	long number;

	if (getenv("FAULTS_ARMED") == NULL || chosen == NULL ||
	    strcmp(chosen, name) != 0)
		return false;
	number = ++*calls;
	if (number < setting("FAULT_FROM") || number > setting("FAULT_TO"))
		return false;
	errno = error;
	return true;
}

typedef long call(long, long, long, long, long, long);

/* All of these take at most six words, and fail with -1. */
#define FAKE(function, name, error)                                          \
	call fake_##function __asm__(#function);                             \
	long fake_##function(long a, long b, long c, long d, long e, long f) \
	{                                                                    \
		if (fails(name, error))                                      \
			return -1;                                           \
		return ((call *)dlsym(RTLD_NEXT, #function))(                \
		    a, b, c, d, e, f);                                       \
	}

FAKE(fcntl, "fcntl", EMFILE)
FAKE(getrusage, "getrusage", EINVAL)
FAKE(madvise, "madvise", ENOMEM)
FAKE(mmap, "mmap", ENOMEM)
FAKE(mprotect, "mprotect", ENOMEM)
FAKE(open, "open", EMFILE)
FAKE(pipe, "pipe", ENFILE)
FAKE(poll, "poll", ENOMEM)
FAKE(prctl, "prctl", EINVAL)
FAKE(pread, "pread", EIO)
FAKE(read, "read", EIO)
FAKE(send, "send", ENOBUFS)
FAKE(socketpair, "socketpair", EMFILE)
FAKE(stat, "stat", ENOMEM)
FAKE(waitpid, "waitpid", EINTR)
FAKE(write, "write", EIO)

pid_t fork(void);

pid_t
fork(void)
{
	pid_t pid;

	errno = EAGAIN;
	if (fails("fork", ENOMEM) ||
	    (getenv("FAULT_DEPTH") != NULL && depth >= setting("FAULT_DEPTH")))
		return -1;
	pid = ((pid_t(*)(void))dlsym(RTLD_NEXT, "fork"))();
	depth += pid == 0;
	return pid;
}
