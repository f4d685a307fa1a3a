#include <poll.h>
#include <pthread.h>
#include <signal.h>
#include <stdatomic.h>
#include <stddef.h>
#include <stdio.h>
#ifdef __GLIBC__
#include <stdio_ext.h>
#endif
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "os/intercept.h"
#include "os/os.h"
#include "os/runtime.h"

#define WEAK		    __attribute__((weak))
#define THREAD_RECORD_BYTES 784
#define RSEQ_BYTES	    32
#define OMP_PAUSE_SOFT	    1

extern WEAK void _gfortran_flush_i4(const int32_t *);
extern WEAK void *_ZSt4cout, *_ZSt4clog;
extern WEAK void *_ZNSo5flushEv(void *); /* std::ostream::flush */
extern WEAK int _ZSt19uncaught_exceptionsv(void);
extern WEAK int omp_pause_resource_all(int);
extern WEAK int omp_get_max_threads(void);
extern WEAK void omp_set_num_threads(int);
extern WEAK int32_t __kmpc_global_num_threads(void *); /* LLVM's libomp */
extern WEAK void GOMP_parallel(void (*)(void *), void *, unsigned, unsigned);
extern WEAK int omp_get_thread_num(void);
extern WEAK int blas_thread_init(void);
extern WEAK int blas_thread_shutdown_(void);
extern WEAK void openblas_set_num_threads(int);
extern WEAK const ptrdiff_t __rseq_offset;
extern WEAK void __gcov_dump(void);
extern WEAK void __gcov_reset(void);
extern WEAK void __asan_init(void);
extern WEAK void __msan_init(void);
extern WEAK void __tsan_init(void);

/* libomp's thread count at the last fork, which its child forgets; or 0. */
static int libomp_width;

/* A stream without a vtable has not been constructed. */
static void
flush_stream(void **stream)
{
	if (stream != NULL && *stream != NULL && _ZNSo5flushEv != NULL)
		_ZNSo5flushEv(stream);
}

void
runtime_flush(void)
{
	flush_stream(&_ZSt4cout);
	flush_stream(&_ZSt4clog);
	fflush(NULL);
	if (_gfortran_flush_i4 != NULL)
		_gfortran_flush_i4(NULL);
}

static volatile sig_atomic_t exit_status;

static void
give_up(int signal_number)
{
	(void)signal_number;
	_exit(exit_status);
}

/* After an error in an I/O statement, gfortran exits with that unit locked. */
void
runtime_bound_exit(int status)
{
	INTERCEPT_SCOPE(false);
	struct sigaction action = { .sa_handler = give_up };
	sigset_t alarms;

	if (_gfortran_flush_i4 == NULL)
		return;
	exit_status = status;
	sigemptyset(&alarms);
	sigaddset(&alarms, SIGALRM);
	sigaction(SIGALRM, &action, NULL);
	sigprocmask(SIG_UNBLOCK, &alarms, NULL);
	alarm(1);
}

#ifdef __GLIBC__
extern FILE *_IO_list_all;
void _IO_list_lock(void);
void _IO_list_unlock(void);
#endif

/* glibc remembers each stream's offset, until that one stream is flushed. */
void
runtime_forget_offsets(void)
{
#ifdef __GLIBC__
	_IO_list_lock();
	for (FILE *stream = _IO_list_all; stream != NULL;
	     stream = stream->_chain) {
		if (__fwritable(stream) && !__freading(stream))
			fflush(stream);
	}
	_IO_list_unlock();
#endif
}

static int
libomp_threads(void)
{
	if (__kmpc_global_num_threads == NULL)
		return 0;
	return __kmpc_global_num_threads(NULL);
}

int
runtime_stop_pools(int harmless, bool patient)
{
	int known = libomp_threads(), others;

	/*
	 * libomp keeps its threads and starts afresh in a child.  libgomp's
	 * child would wait for threads that it does not have.
	 */
	if (known > 0)
		libomp_width = omp_get_max_threads();
	else if (omp_pause_resource_all != NULL)
		omp_pause_resource_all(OMP_PAUSE_SOFT);
	if (known == 0)
		known = 1;
	known += harmless;
	if (os_thread_count() > known && blas_thread_shutdown_ != NULL)
		blas_thread_shutdown_();
	/* A thread is still listed for a moment after it has been joined. */
	for (int tries = 0; (others = os_thread_count() - known) > 0; tries++) {
		if (tries == 200 || !patient)
			return others;
		poll(NULL, 0, tries < 50 ? 0 : 1);
	}
	return 0;
}

static void
look_at_thread(void *found)
{
	if (omp_get_thread_num() > 0 && os_thread_has_state())
		*(atomic_bool *)found = true;
}

bool
runtime_pool_has_state(void)
{
	atomic_bool found = false;
	int threads = os_thread_count();

	if (GOMP_parallel != NULL && omp_get_thread_num != NULL && threads > 1)
		GOMP_parallel(look_at_thread, &found, (unsigned)threads, 0);
	return found;
}

static void
do_nothing(void *data)
{
	(void)data;
}

void
runtime_start_pools(bool with_blas)
{
	if (GOMP_parallel != NULL)
		GOMP_parallel(do_nothing, NULL, 0, 0);
	if (with_blas && blas_thread_init != NULL)
		blas_thread_init();
}

void
runtime_restart_pools(void)
{
	if (__kmpc_global_num_threads == NULL)
		return;
	/* Also sets libomp up, whose files are no input of a step. */
	if (libomp_width > 0)
		omp_set_num_threads(libomp_width);
	omp_get_max_threads();
}

void
runtime_serialise_pools(void)
{
	libomp_width = 1;
	if (omp_set_num_threads != NULL && __kmpc_global_num_threads == NULL)
		omp_set_num_threads(1);
	if (openblas_set_num_threads != NULL)
		openblas_set_num_threads(1);
}

void
runtime_child_starts(void)
{
	if (__gcov_reset != NULL)
		__gcov_reset();
}

void
runtime_child_exits(int status)
{
	if (__gcov_dump != NULL)
		__gcov_dump();
	runtime_child_reaped(getpid());
	_exit(status);
}

void
runtime_child_reaped(pid_t child)
{
	char path[64];

	if (__kmpc_global_num_threads == NULL)
		return;
	snprintf(path, sizeof path, "/dev/shm/__KMP_REGISTERED_LIB_%ld_%ld",
	    (long)child, (long)getuid());
	unlink(path);
}

/*
 * glibc's record of a thread changes during each cancellable function,
 * and its restartable sequences hold the number of the current processor.
 */
bool
runtime_is_volatile(uintptr_t address)
{
	if (address - (uintptr_t)pthread_self() < THREAD_RECORD_BYTES)
		return true;
#ifdef HAVE_THREAD_POINTER
	return &__rseq_offset != NULL &&
	    address - (uintptr_t)__builtin_thread_pointer() -
		(uintptr_t)__rseq_offset <
	    RSEQ_BYTES;
#else
	(void)address;
	return false;
#endif
}

bool
runtime_unwinding(void)
{
	return _ZSt19uncaught_exceptionsv != NULL &&
	    _ZSt19uncaught_exceptionsv() > 0;
}

const char *
runtime_instrumented(void)
{
	const char *preloaded = getenv("LD_PRELOAD");

	if (preloaded != NULL && strstr(preloaded, "vgpreload") != NULL)
		return "valgrind";
	if (__tsan_init != NULL)
		return "ThreadSanitizer";
	if (__msan_init != NULL)
		return "MemorySanitizer";
	return __asan_init != NULL ? "AddressSanitizer" : NULL;
}
