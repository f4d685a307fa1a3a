#include <sys/personality.h>
#include <sys/ptrace.h>
#include <sys/syscall.h>
#include <sys/wait.h>

#include <err.h>
#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "../text.h"
#include "launch.h"

static _Noreturn void
become_program(char *const *words, bool detached)
{
	if (detached) {
		dup2(open("/dev/null", O_RDONLY | O_CLOEXEC), STDIN_FILENO);
		dup2(STDERR_FILENO, STDOUT_FILENO);
	}
	/*
	 * Replays are forks and do not need this, but it gives the user the
	 * same addresses from one session to the next.
	 */
	personality(ADDR_NO_RANDOMIZE);
	if (ptrace(PTRACE_TRACEME, 0, NULL, NULL) != 0) {
		warn("this system does not allow ptrace");
		_exit(1);
	}
	/* Like gdb, look in the current folder first. */
	execv(words[0], words);
	if (errno == ENOENT)
		execvp(words[0], words);
	warn("%s", words[0]);
	_exit(1);
}

/*
 * Copy the auxiliary vector from the new program's stack, and return the entry
 * point.  The vDSO is struck from it, so that reading a clock is a system call
 * and goes into the log.
 */
static uint64_t
take_auxv(const struct process *process, struct auxv *auxv)
{
	uint64_t at = process->thread->state.regs.rsp, entry = 0;

	/* Pass argc, the arguments and the environment. */
	at += (process_peek(process, at) + 2) * sizeof at;
	while (process_peek(process, at) != 0)
		at += sizeof at;
	at += sizeof at;
	do {
		Elf64_auxv_t *item = &auxv->items[auxv->count];

		process_read(process, at, item, sizeof *item);
		if (item->a_type == AT_SYSINFO_EHDR)
			process_poke(process, at, item->a_type = AT_IGNORE);
		if (item->a_type == AT_ENTRY)
			entry = item->a_un.a_val;
		at += sizeof *item;
	} while (auxv->items[auxv->count++].a_type != AT_NULL &&
	    auxv->count < sizeof auxv->items / sizeof *auxv->items);
	return entry;
}

/*
 * The dynamic linker reads the time stamp counter and so cannot be replayed.
 * It runs before the history begins.
 */
static void
run_to_entry(struct process *process, uint64_t entry, const char *name)
{
	struct user_regs_struct *regs = &process->thread->state.regs;
	uint64_t code = process_peek(process, entry);
	enum thread_event event;

	process_poke(process, entry, TRAPS_INT3);
	while ((event = thread_resume(process->thread, PTRACE_SYSCALL, 0,
		    NULL)) == THREAD_SYSCALL) {
		long number = (long)regs->orig_rax;

		if (number == SYS_clone || number == SYS_clone3 ||
		    number == SYS_fork || number == SYS_vfork)
			errx(1,
			    "%s: a library starts a thread or a process as it "
			    "loads, which cannot be "
			    "replayed; for OpenBLAS, set "
			    "OPENBLAS_NUM_THREADS=1",
			    name);
		/*
		 * With rseq, the kernel would write to the program at any time.
		 */
		if (number == SYS_rseq) {
			regs->orig_rax = UINT64_MAX;
			thread_set_regs(process->thread);
		}
	}
	if (event != THREAD_TRAPPED || regs->rip != entry + 1)
		errx(1, "%s crashed while its libraries were loaded", name);
	process_poke(process, entry, code);
	regs->rip = entry;
	thread_set_regs(process->thread);
}

struct process *
launch(char *const *words, bool detached, struct auxv *auxv)
{
	struct process *process;
	pid_t pid = fork();
	int status;

	if (pid < 0)
		err(1, "cannot start %s", words[0]);
	if (pid == 0)
		become_program(words, detached);
	if (waitpid(pid, &status, 0) != pid || !WIFSTOPPED(status))
		exit(1);
	process = process_adopt(pid);
	if (!code_file_has_ticks(
		text_format("/proc/%ld/exe", (long)pid).text)) {
		process_kill(process);
		errx(1,
		    "%s was not built with `forkrev cc`; compile and link it "
		    "with that, as in "
		    "`forkrev cc -g prog.c -o prog`",
		    words[0]);
	}
	run_to_entry(process, take_auxv(process, auxv), words[0]);
	process_reserve_pages(process);
	process->thread->state.at_tick = true;
	return process;
}
