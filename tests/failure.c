/* Blocks that die or leave, signals, and memory that a fork treats oddly. */

#include <sys/resource.h>
#include <sys/time.h>

#include <signal.h>

#include "harness.h"

static enum model_block fatal_block;
static void (*fatal)(void);

static void
die_in_block(enum model_block block, int64_t i)
{
	if (block == fatal_block && (i == 6 || block == IN_TURN))
		fatal();
}

static void
by_fault(void)
{
	signal(SIGSEGV, SIG_DFL);
	*(volatile char *)mmap(
	    NULL, 1, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0) = 1;
}

static void
by_kill(void)
{
	raise(SIGKILL);
}

static void
by_exit(void)
{
	exit(0);
}

static void
by_raw_exit(void)
{
	_exit(3);
}

static void
say_goodbye(void)
{
	puts("goodbye");
}

static void
deaths(void)
{
	static const struct {
		void (*way)(void);
		int status;
		const char *text;
	} ways[] = { { by_fault, FORKREV_ABORTED, "killed by SIGSEGV" },
		{ abort, FORKREV_ABORTED, "killed by SIGABRT" },
		{ by_kill, FORKREV_EXHAUSTED, "killed by SIGKILL" },
		{ by_exit, FORKREV_ABORTED, "called exit with status 0" },
		{ by_raw_exit, FORKREV_ABORTED, "called exit with status 3" } };
	static const char *const places[] = { "forward block of step 6 ",
		"turn (step 12) ", "reverse block of step 6 " };
	struct forkrev *rev = forkrev_new();

	setrlimit(RLIMIT_CORE, &(struct rlimit){ 0, 0 });
	atexit(say_goodbye);
	forkrev_set_snapshots(rev, 3);
	for (size_t n = 0; n < LENGTH(ways) * LENGTH(places); n++) {
		fatal = ways[n / 3].way;
		fatal_block = (enum model_block)(n % 3);
		REQUIRE(model_run(rev, 12, die_in_block) == 0);
		REQUIRE_FAILED(rev, ways[n / 3].status, ways[n / 3].text);
		REQUIRE_FAILED(rev, ways[n / 3].status, places[n % 3]);
	}
	REQUIRE(model_run(rev, 12, NULL) == model_expected(12));
	forkrev_free(rev);
}

static void
deaths_unheard(void)
{
	signal(SIGCHLD, SIG_IGN);
	deaths();
}

static void
leave(struct forkrev *rev, int *result, int how)
{
	FORKREV_FOR(rev, i, 9) {
		FORKREV_TURN {
			*result = 1;
		}
		FORKREV_REVERSE {
			if (i == 4 && how == 0)
				return;
			if (i == 4 && how == 1)
				goto out;
			if (i == 4)
				break;
		}
	}
out:
	printf("after %d\n", how);
}

static void
exits(void)
{
	struct forkrev *rev = forkrev_new();
	int result = 0;

	forkrev_result(rev, &result, sizeof result);
	for (int how = 0; how < 3; how++) {
		leave(rev, &result, how);
		REQUIRE_FAILED(rev, FORKREV_ABORTED,
		    how < 2 ? "step 4 left the loop with return or goto" :
			      "step 4 left the loop with break");
		REQUIRE(result == 0);
	}
	forkrev_free(rev);
}

static volatile sig_atomic_t ticks;

static void
tick(int signal_number)
{
	int error = errno;

	ticks++;
	if (signal_number == SIGCHLD) {
		while (waitpid(-1, NULL, WNOHANG) > 0)
			;
	}
	errno = error;
}

static void
handle(int signal_number)
{
	struct sigaction action = { .sa_handler = tick };

	sigfillset(&action.sa_mask);
	sigaction(signal_number, &action, NULL);
}

static void
signal_self(enum model_block block, int64_t i)
{
	int before = ticks;

	(void)block;
	raise(i % 2 ? SIGUSR1 : SIGSYS);
	REQUIRE(ticks > before);
}

/* A reaping handler, a storm of interruptions, and handlers inside blocks. */
static void
handlers(void)
{
	struct forkrev *rev = forkrev_new();
	struct itimerval often = { { 0, 300 }, { 0, 300 } };

	handle(SIGCHLD);
	handle(SIGALRM);
	handle(SIGUSR1);
	handle(SIGSYS); /* as gfortran does */
	setitimer(ITIMER_REAL, &often, NULL);
	for (int n = 0; n < 10; n++)
		REQUIRE(model_run(rev, 15, signal_self) == model_expected(15));
	setitimer(ITIMER_REAL, &(struct itimerval){ { 0, 0 }, { 0, 0 } }, NULL);
	REQUIRE(ticks > 0 && strstr(forkrev_report(rev), "SIGSYS") == NULL);
	forkrev_free(rev);
}

static void
own_child(void)
{
	struct forkrev *rev = forkrev_new();
	pid_t child = fork();
	int status;

	if (child == 0)
		_exit(42);
	fatal = abort;
	REQUIRE(model_run(rev, 9, NULL) == model_expected(9));
	REQUIRE(model_run(rev, 9, die_in_block) == 0);
	REQUIRE(
	    waitpid(child, &status, 0) == child && WEXITSTATUS(status) == 42);
	forkrev_free(rev);
}

static int started[2];

static void
hang_at_end(enum model_block block, int64_t i)
{
	(void)i;
	if (block != IN_TURN)
		return;
	REQUIRE(write(started[1], "", 1) == 1);
	for (;;)
		pause();
}

/* Signal a caller, or its process group, whose tree is at its deepest. */
static int
signal_caller(int signal_number, bool group, bool handled)
{
	pid_t caller;
	char byte;
	int status;

	REQUIRE(pipe(started) == 0);
	if ((caller = fork()) == 0) {
		struct forkrev *rev = forkrev_new();

		setpgid(0, 0);
		signal(SIGINT, handled ? tick : SIG_DFL);
		model_run(rev, 30, hang_at_end);
		REQUIRE_FAILED(rev, FORKREV_ABORTED, "SIGINT");
		_exit(0);
	}
	close(started[1]);
	REQUIRE(read(started[0], &byte, 1) == 1);
	kill(group ? -caller : caller, signal_number);
	/* End of file: every process that held the pipe has gone. */
	REQUIRE(read(started[0], &byte, 1) == 0);
	close(started[0]);
	REQUIRE(waitpid(caller, &status, 0) == caller);
	return status;
}

static void
interrupts(void)
{
	REQUIRE(WTERMSIG(signal_caller(SIGKILL, false, false)) == SIGKILL);
	REQUIRE(WTERMSIG(signal_caller(SIGINT, true, false)) == SIGINT);
	REQUIRE(signal_caller(SIGINT, true, true) == 0);
}

static volatile char *odd;

static void
touch_odd(enum model_block block, int64_t i)
{
	if (block == IN_FORWARD && i == 2)
		odd[0]++;
}

static void
shared_memory(void)
{
	struct forkrev *rev = forkrev_new();

	odd = shared(4096);
	REQUIRE(model_run(rev, 5, NULL) == model_expected(5));
	REQUIRE(forkrev_message(rev)[0] == '\0');
	model_run(rev, 5, touch_odd);
	REQUIRE_FAILED(rev, FORKREV_OK, "MAP_SHARED");
	forkrev_adjoint(rev, (char *)odd, 8);
	FORKREV_FOR(rev, i, 1) {
	}
	REQUIRE_FAILED(rev, FORKREV_INVALID, "MAP_SHARED");
	forkrev_free(rev);
}

static void
hidden_memory(void)
{
#ifdef MADV_WIPEONFORK
	struct forkrev *rev = forkrev_new();

	signal(SIGSEGV, SIG_DFL);
	for (int wipe = 0; wipe < 2; wipe++) {
		odd = mmap(NULL, 4096, PROT_READ | PROT_WRITE,
		    MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
		madvise(
		    (char *)odd, 4096, wipe ? MADV_WIPEONFORK : MADV_DONTFORK);
		REQUIRE(model_run(rev, 5, NULL) == model_expected(5));
		REQUIRE(model_run(rev, 5, touch_odd) == 0);
		REQUIRE_FAILED(rev, FORKREV_ABORTED,
		    wipe ? "MADV_WIPEONFORK" : "MADV_DONTFORK");
		munmap((char *)odd, 4096);
	}
	forkrev_free(rev);
#endif
}

static bool
fail_at_six(int64_t i)
{
	if (i == 6)
		forkrev_fail("a reason");
	return true;
}

static void
in_condition(void)
{
	struct forkrev *rev = forkrev_new();

	FORKREV_WHILE(rev, i, fail_at_six(i)) {
	}
	REQUIRE_FAILED(rev, FORKREV_ABORTED, "the condition of step 6 failed");
	forkrev_free(rev);
}

int
main(int argc, char **argv)
{
	static const struct scenario scenarios[] = { SCENARIO(deaths),
		SCENARIO(deaths_unheard), SCENARIO(exits), SCENARIO(handlers),
		SCENARIO(own_child), SCENARIO(interrupts),
		SCENARIO(shared_memory), SCENARIO(hidden_memory),
		SCENARIO(in_condition) };

	(void)argc;
	return run_scenario(scenarios, LENGTH(scenarios), argv);
}
