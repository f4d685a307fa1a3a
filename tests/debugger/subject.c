/*
 * The program under the debugger.  argv[1] picks what it does, and comments in
 * brackets mark the lines that the tests stop at.
 */

#define _GNU_SOURCE 1

#include <sys/mman.h>
#include <sys/random.h>
#include <sys/socket.h>
#include <sys/time.h>
#include <sys/uio.h>

#include <assert.h>
#include <dlfcn.h>
#include <fcntl.h>
#include <pthread.h>
#include <setjmp.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

struct record {
	char name[8];
	volatile long *link;
};

volatile long total, toggled, target = 42, sink;
volatile double real = 1;
struct record record = { "", &target };
_Thread_local int local = 5;
static jmp_buf escape;

__attribute__((noinline)) long bump(long by);

long
bump(long by)
{
	total += by; /* [bump] */
	return total;
}

__attribute__((noinline)) static void
smash(long *volatile *where)
{
	*where = (long *)8; /* [smash] */
}

static int
compare(const void *a, const void *b)
{
	return *(const int *)a - *(const int *)b; /* [compare] */
}

static void
work(long rounds)
{
	for (long i = 0; i < rounds; i++) {
		bump(i % 7); /* [loop] */
		real = real * 1.0000001 + 0.25;
	}
}

static void
pointer(void)
{
	work(1000);
	smash((long *volatile *)&record.link);
	work(3000000);
	sink = *record.link; /* [crash] */
}

static void
overflow(void)
{
	static volatile size_t size = 16;

	work(10);
	memcpy(&record, "0123456789abcdef", size); /* [overflow] */
	work(10);
	sink = (long)strlen((const char *)record.link);
}

static void
assertion(void)
{
	work(10);
	assert(total < 0); /* [assert] */
}

static void
toggle(void)
{
	work(100000);
	toggled = 1;
	bump(0);
	toggled = 0; /* [toggle] */
	work(100000);
}

static void
on_signal(int number)
{
	sink += number; /* [handler] */
}

static void
tangle(void)
{
	int values[] = { 5, 3, 9, 1 };

	work(2);
	qsort(values, 4, sizeof *values, compare); /* [qsort] */
	signal(SIGUSR1, on_signal);		   /* [sorted] */
	raise(SIGUSR1);
	if (setjmp(escape) == 0)
		longjmp(escape, 1);
	work(2); /* [landed] */
}

static void
world(void)
{
	static struct {
		struct timespec now;
		long random, pid;
		char input[8], file[8], mapped;
	} seen;
	FILE *file = fopen("data", "r+");

	clock_gettime(CLOCK_REALTIME, &seen.now);
	seen.pid = getpid();
	if (getrandom(&seen.random, sizeof seen.random, 0) < 0 ||
	    !fgets(seen.input, sizeof seen.input, stdin) ||
	    !fgets(seen.file, sizeof seen.file, file))
		abort();
	seen.mapped =
	    *(char *)mmap(NULL, 1, PROT_READ, MAP_PRIVATE, fileno(file), 0);
	fseek(file, 1, SEEK_SET);
	fputs("changed", file);
	fclose(file);
	unlink("data");
	puts("printed");
	fflush(stdout);
	work(20000000); /* [seen] */
	puts("ended");
}

/* The file is empty by the end, so a replay has only the log to go by. */
static void
vectors(void)
{
	static char head[4], tail[4];
	struct iovec out = { (char[]){ "XY" }, 2 };
	struct iovec in[] = { { head, 3 }, { tail, 3 } };
	int file = open("data", O_RDWR);

	if (fchown(file, getuid(), getgid()) != 0 ||
	    pwritev2(file, &out, 1, 0, RWF_APPEND) != 2 ||
	    preadv2(file, in, 2, 2, 0) != 6)
		abort();
	work(1); /* [scattered] */
	if (ftruncate(file, 0) != 0)
		abort();
}

/* Only the second message raises SIGPIPE. */
static void
hangup(void)
{
	struct iovec text = { (char[]){ "x" }, 1 };
	struct msghdr message = { .msg_iov = &text, .msg_iovlen = 1 };
	int ends[2];

	signal(SIGPIPE, on_signal);
	socketpair(AF_UNIX, SOCK_STREAM, 0, ends);
	close(ends[1]);
	sendmsg(ends[0], &message, MSG_NOSIGNAL);
	sendmsg(ends[0], &message, 0);
	work(1); /* [hung up] */
}

static void *
idle(void *data)
{
	return data;
}

static void
refused(const char *what)
{
	pthread_t thread;

	work(5);
	if (strcmp(what, "thread") == 0)
		pthread_create(&thread, NULL, idle, NULL);
	if (strcmp(what, "fork") == 0 && fork() == 0)
		_exit(0);
	if (strcmp(what, "exec") == 0)
		execl("/bin/true", "true", (char *)NULL);
	if (strcmp(what, "timer") == 0)
		alarm(100);
	if (strcmp(what, "message") == 0)
		sink = recvmsg(-1, &(struct msghdr){ 0 }, 0);
	if (strcmp(what, "peer") == 0)
		sink = accept(-1, &(struct sockaddr){ 0 }, &(socklen_t){ 0 });
	if (strcmp(what, "nameless") == 0)
		syscall(9999);
}

static void
diverge(void)
{
	printf("%llu\n", __builtin_ia32_rdtsc());
	fflush(stdout);
	work(5);
}

static void
plugin(void)
{
	void *library = dlopen("./libplugin.so", RTLD_NOW);
	long (*triple)(long);

	*(void **)&triple = dlsym(library, "triple");
	sink = triple(14);
	work(1); /* [plugged] */
}

static void
endless(void)
{
	close(creat("started", 0600));
	for (;;)
		bump(1);
}

static void
stuck(void)
{
	close(creat("started", 0600));
	pause();
}

static void
lengthy(void)
{
	while (access("enough", F_OK) != 0)
		work(1000000);
}

int
main(int argc, char **argv)
{
	static const struct {
		const char *name;
		void (*run)(void);
	} modes[] = { { "pointer", pointer }, { "overflow", overflow },
		{ "assertion", assertion }, { "toggle", toggle },
		{ "tangle", tangle }, { "world", world },
		{ "diverge", diverge }, { "plugin", plugin },
		{ "endless", endless }, { "stuck", stuck },
		{ "lengthy", lengthy }, { "vectors", vectors },
		{ "hangup", hangup } };

	for (size_t i = 0; argc > 1 && i < sizeof modes / sizeof *modes; i++) {
		if (strcmp(argv[1], modes[i].name) == 0)
			modes[i].run();
	}
	refused(argc > 1 ? argv[1] : "");
	return 3; /* [end] */
}
