#include <sys/personality.h>
#include <sys/ptrace.h>
#include <sys/syscall.h>
#include <sys/wait.h>

#include <elf.h>
#include <err.h>
#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "../text.h"
#include "code.h"
#include "launch.h"

static Elf64_auxv_t auxv[64];
static size_t auxv_count;

const void *
launch_auxv(size_t *size)
{
	*size = auxv_count * sizeof *auxv;
	return auxv;
}

static _Noreturn void
become_program(char *const *words, bool detached)
{
	if (detached) {
		dup2(open("/dev/null", O_RDONLY | O_CLOEXEC), STDIN_FILENO);
		dup2(STDERR_FILENO, STDOUT_FILENO);
	}
	/* Replays do not need it, but the next session has the same addresses.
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

/* Without the vDSO, the clocks are system calls and go into the log. */
static uint64_t
take_auxv(const struct tracee *tracee)
{
	uint64_t at = tracee->now.regs.rsp, entry = 0;

	at += (tracee_peek(tracee, at) + 2) * sizeof at;
	while (tracee_peek(tracee, at) != 0)
		at += sizeof at;
	at += sizeof at;
	do {
		Elf64_auxv_t *item = &auxv[auxv_count];

		tracee_read(tracee, at, item, sizeof *item);
		if (item->a_type == AT_SYSINFO_EHDR)
			tracee_poke(tracee, at, item->a_type = AT_IGNORE);
		if (item->a_type == AT_ENTRY)
			entry = item->a_un.a_val;
		at += sizeof *item;
	} while (auxv[auxv_count++].a_type != AT_NULL &&
	    auxv_count < sizeof auxv / sizeof *auxv);
	return entry;
}

/* The dynamic linker reads the time stamp counter, so it cannot be replayed. */
static void
run_to_entry(struct tracee *tracee, uint64_t entry, const char *name)
{
	struct user_regs_struct *regs = &tracee->now.regs;
	uint64_t code = tracee_peek(tracee, entry);
	enum tracee_event event;

	tracee_poke(tracee, entry, TRACEE_TRAP);
	while ((event = tracee_resume(tracee, PTRACE_SYSCALL, 0, NULL)) ==
	    TRACEE_CALLING) {
		long number = (long)regs->orig_rax;

		if (number == SYS_clone || number == SYS_clone3 ||
		    number == SYS_fork || number == SYS_vfork)
			errx(1,
			    "%s: a library starts a thread or a process as it "
			    "loads, which cannot be "
			    "replayed; for OpenBLAS, set "
			    "OPENBLAS_NUM_THREADS=1",
			    name);
		/* With it, the kernel would keep writing to the program. */
		if (number == SYS_rseq) {
			regs->orig_rax = UINT64_MAX;
			tracee_set_regs(tracee);
		}
	}
	if (event != TRACEE_TRAPPED || regs->rip != entry + 1)
		errx(1, "%s crashed while its libraries were loaded", name);
	tracee_poke(tracee, entry, code);
	regs->rip = entry;
	tracee_set_regs(tracee);
}

struct tracee *
launch(char *const *words, bool detached)
{
	struct tracee *tracee;
	pid_t pid = fork();
	int status;

	if (pid < 0)
		err(1, "cannot start %s", words[0]);
	if (pid == 0)
		become_program(words, detached);
	if (waitpid(pid, &status, 0) != pid || !WIFSTOPPED(status))
		exit(1);
	tracee = tracee_adopt(pid);
	if (!code_file_has_ticks(
		text_format("/proc/%ld/exe", (long)pid).text)) {
		tracee_kill(tracee);
		errx(1,
		    "%s was not built with `forkrev cc`; compile and link it "
		    "with that, as in "
		    "`forkrev cc -g prog.c -o prog`",
		    words[0]);
	}
	run_to_entry(tracee, take_auxv(tracee), words[0]);
	tracee_furnish(tracee);
	tracee->now.at_tick = true;
	return tracee;
}
