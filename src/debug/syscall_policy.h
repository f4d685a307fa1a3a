/*
 * How the debugger treats each system call.  The table of os/syscalls.h says
 * what a system call does and which memory it fills.  This module turns that
 * into a policy, which the log carries out.
 *
 * One that concerns the outside world runs once, and replays are given its
 * result and the memory that it filled.  One that changes the process itself
 * runs in every replay.  Any that fits neither way ends the history.
 */

#ifndef DEBUG_SYSCALL_POLICY_H
#define DEBUG_SYSCALL_POLICY_H

#include "process.h"

enum syscall_policy {
	POLICY_REFUSE, /* end the history before it */
	POLICY_EXIT,   /* the same, since it would end the process */

	POLICY_LOG_CHANGE, /* run it once, and log what it gives */
	POLICY_LOG_QUERY,  /* the same, and a scratch copy may run it too */

	POLICY_REPEAT,	       /* run it in every replay */
	POLICY_REPEAT_MAPPING, /* the same, and it may move memory or code */

	/* Repeat it if the program signals itself, and log it otherwise. */
	POLICY_SIGNAL,

	POLICY_GIVE_PID, /* answer with the pid that the program started with */
	POLICY_GIVE_ENOSYS /* answer that the kernel does not have it */
};

/* A system call that a thread is entering. */
struct syscall_entry {
	long number;
	uint64_t arguments[6];
	enum syscall_policy policy;

	/* With POLICY_REFUSE, words that complete "The program ...". */
	const char *refusal;
};

struct syscall_entry syscall_policy_decide(const struct thread *thread);

/* Whether the kernel sends SIGPIPE along with this result. */
bool syscall_policy_raises_sigpipe(
    const struct syscall_entry *syscall, long result);

typedef void syscall_visitor(void *context, const struct process *process,
    uint64_t address, uint64_t size);

/* Visit each range of memory that a logged system call has filled. */
void syscall_policy_outputs(const struct process *process,
    const struct syscall_entry *syscall, long result, syscall_visitor *visit,
    void *context);

#endif
