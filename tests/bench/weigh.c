/*
 * The peak of PSS summed over a process tree.
 *
 * Sampling on a timer misses short peaks, and counts a page twice when one of
 * its sharers exits during the sum.  But memory only falls when a process exits
 * or makes one of a few system calls.  So the tree runs under ptrace, is held
 * just before each of those, and is weighed then.  A seccomp filter picks out
 * the calls, so that all others run at full speed.
 */

#define _GNU_SOURCE 1

#include <sys/prctl.h>
#include <sys/ptrace.h>
#include <sys/syscall.h>
#include <sys/wait.h>

#include <linux/filter.h>
#include <linux/seccomp.h>

#include <err.h>
#include <errno.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "bench.h"

#define MAX_PROCESSES 4096

#define EVENTS                                                                \
	(PTRACE_O_TRACEFORK | PTRACE_O_TRACEVFORK | PTRACE_O_TRACECLONE |     \
	    PTRACE_O_TRACEEXEC | PTRACE_O_TRACEEXIT | PTRACE_O_TRACESECCOMP | \
	    PTRACE_O_EXITKILL)

#define HOLD_AT(call)                                      \
	BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, (call), 0, 1), \
	    BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_TRACE)

struct tree {
	pid_t pids[MAX_PROCESSES];
	size_t count;
};

/* Called by the root of the tree, just before its exec. */
bool
weigh_me(void)
{
	struct sock_filter filter[] = {
		BPF_STMT(BPF_LD | BPF_W | BPF_ABS,
		    offsetof(struct seccomp_data, nr)),
		HOLD_AT(SYS_munmap),
		HOLD_AT(SYS_mremap),
		HOLD_AT(SYS_madvise),
		HOLD_AT(SYS_brk),
#ifdef SYS_mmap
		HOLD_AT(SYS_mmap), /* may replace a mapping */
#endif
		HOLD_AT(SYS_kill), /* its victim may not stop on the way out */
		BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ALLOW),
	};
	struct sock_fprog program = { sizeof filter / sizeof *filter, filter };

	if (ptrace(PTRACE_TRACEME, 0, NULL, NULL) == -1 ||
	    raise(SIGSTOP) != 0 ||
	    prctl(PR_SET_NO_NEW_PRIVS, 1L, 0L, 0L, 0L) == -1 ||
	    prctl(PR_SET_SECCOMP, (long)SECCOMP_MODE_FILTER, &program) == -1) {
		warn("weighing needs ptrace and seccomp");
		return false;
	}
	return true;
}

/* A number from a file of /proc/pid, or 0 if the process has gone. */
static long
weigh_field(pid_t pid, const char *name, const char *field)
{
	char path[64], line[256];
	long value = 0;
	FILE *file;

	snprintf(path, sizeof path, "/proc/%d/%s", pid, name);
	if ((file = fopen(path, "r")) == NULL)
		return 0;
	while (value == 0 && fgets(line, sizeof line, file) != NULL)
		if (strncmp(line, field, strlen(field)) == 0)
			value = strtol(line + strlen(field), NULL, 10);
	fclose(file);
	return value;
}

static void
weigh_forget(struct tree *tree, pid_t pid)
{
	for (size_t i = 0; i < tree->count; i++)
		if (tree->pids[i] == pid)
			tree->pids[i] = tree->pids[--tree->count];
}

/* Threads are left out: each would report its whole process again. */
static void
weigh_add(struct tree *tree, pid_t pid)
{
	weigh_forget(tree, pid);
	if (tree->count == MAX_PROCESSES)
		errx(1, "cannot weigh more than %d processes", MAX_PROCESSES);
	if (weigh_field(pid, "status", "Tgid:") == pid)
		tree->pids[tree->count++] = pid;
}

static void
weigh_now(const struct tree *tree, double *peak)
{
	double bytes = 0;

	for (size_t i = 0; i < tree->count; i++)
		bytes += 1024 *
		    (double)weigh_field(tree->pids[i], "smaps_rollup", "Pss:");
	if (bytes > *peak)
		*peak = bytes;
}

/* Follow the tree to its end, and return the wait status of its root. */
int
weigh_tree(pid_t root, double *peak)
{
	struct tree tree = { .count = 0 };
	int status, root_status = 0;
	pid_t pid;

	*peak = 0;
	while ((pid = waitpid(-1, &status, __WALL)) != -1) {
		int event = status >> 16;
		long deliver = 0;

		if (!WIFSTOPPED(status)) {
			weigh_forget(&tree, pid);
			if (pid == root)
				root_status = status;
			continue;
		}
		if (event == PTRACE_EVENT_SECCOMP ||
		    event == PTRACE_EVENT_EXIT) {
			weigh_now(&tree, peak);
			if (event == PTRACE_EVENT_EXIT)
				weigh_forget(&tree, pid);
		} else if (event == 0 && WSTOPSIG(status) == SIGSTOP) {
			/* Every traced process starts with this signal. */
			ptrace(PTRACE_SETOPTIONS, pid, NULL, (long)EVENTS);
			weigh_add(&tree, pid);
		} else if (event == 0) {
			deliver = WSTOPSIG(status);
		}
		ptrace(PTRACE_CONT, pid, NULL, deliver);
	}
	if (errno != ECHILD)
		err(1, "waitpid");
	if (root_status == 0 && *peak == 0)
		errx(1, "weighing needs /proc/%d/smaps_rollup", root);
	return root_status;
}
