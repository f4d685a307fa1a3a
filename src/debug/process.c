#include <sys/mman.h>
#include <sys/syscall.h>
#include <sys/wait.h>

#include <err.h>
#include <errno.h>
#include <fcntl.h>
#include <sched.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "../text.h"
#include "process.h"
#include "reserved.h"

struct process *
process_adopt(pid_t pid)
{
	struct process *process = calloc(1, sizeof *process);

	if (process == NULL)
		err(1, NULL);
	process->pid = pid;
	process->memory = open(
	    text_format("/proc/%ld/mem", (long)pid).text, O_RDWR | O_CLOEXEC);
	if (process->memory < 0)
		err(1, "the memory of process %ld", (long)pid);
	process->thread = thread_adopt(process, pid);
	return process;
}

void
process_reserve_pages(struct process *process)
{
	static const unsigned char code[] = { 0x0f, 0x05, TRAPS_INT3 };
	struct thread *thread = process->thread;
	uint64_t pc = thread->state.regs.rip, saved = process_peek(process, pc);
	uint64_t map[] = { RESERVED_START, reserved_end() - RESERVED_START,
		PROT_READ | PROT_EXEC,
		MAP_PRIVATE | MAP_ANONYMOUS | MAP_FIXED_NOREPLACE, UINT64_MAX,
		0 };

	/* The first system call has to borrow some of the program's code. */
	process_write(process, pc, code, sizeof code);
	if ((uint64_t)thread_syscall_at(thread, pc, SYS_mmap, map) !=
	    RESERVED_START)
		errx(1, "the debugger's page does not fit into the program");
	process_poke(process, pc, saved);
	process_write(process, RESERVED_SYSCALL, code, sizeof code);
	thread_syscall(thread, SYS_mprotect,
	    (uint64_t[6]){ reserved_data(), reserved_end() - reserved_data(),
		PROT_READ | PROT_WRITE });
}

struct process *
process_fork(struct process *parent)
{
	struct process *child;
	long pid = thread_syscall(parent->thread, SYS_clone,
	    (uint64_t[6]){ CLONE_FILES | CLONE_FS | CLONE_PARENT | SIGCHLD });

	if (pid < 0) {
		errno = (int)-pid;
		err(1, "cannot fork a snapshot; lower FORKREV_SNAPSHOTS");
	}
	thread_await_birth((pid_t)pid);
	child = process_adopt((pid_t)pid);
	child->tick = parent->tick;
	child->logged = parent->logged;
	child->thread->state = parent->thread->state;
	thread_set_regs(child->thread);
	return child;
}

void
process_kill(struct process *process)
{
	int status = 0;

	if (process == NULL)
		return;
	kill(process->pid, SIGKILL);
	while (waitpid(process->pid, &status, __WALL) < 0 ? errno == EINTR :
							    WIFSTOPPED(status))
		;
	close(process->memory);
	free(process->code.mappings);
	free(process->traps.items);
	free(process->thread);
	free(process);
}

size_t
process_read(
    const struct process *process, uint64_t address, void *data, size_t size)
{
	ssize_t got = pread(process->memory, data, size, (off_t)address);

	return got > 0 ? (size_t)got : 0;
}

size_t
process_write(const struct process *process, uint64_t address, const void *data,
    size_t size)
{
	ssize_t put = pwrite(process->memory, data, size, (off_t)address);

	return put > 0 ? (size_t)put : 0;
}

uint64_t
process_peek(const struct process *process, uint64_t address)
{
	uint64_t value = 0;

	process_read(process, address, &value, sizeof value);
	return value;
}

void
process_poke(const struct process *process, uint64_t address, uint64_t value)
{
	process_write(process, address, &value, sizeof value);
}

static FILE *
open_proc_file(const struct process *process, const char *file)
{
	return fopen(
	    text_format("/proc/%ld/%s", (long)process->pid, file).text, "re");
}

uint64_t
process_figure(
    const struct process *process, const char *file, const char *key, int base)
{
	FILE *in = open_proc_file(process, file);
	uint64_t figure = 0;
	char line[256];

	if (in == NULL)
		return 0;
	while (fgets(line, sizeof line, in) != NULL) {
		if (strncmp(line, key, strlen(key)) == 0)
			figure = strtoull(line + strlen(key), NULL, base);
	}
	fclose(in);
	return figure;
}

double
process_faults(const struct process *process)
{
	FILE *in = open_proc_file(process, "stat");
	char line[1024] = "", *field;

	if (in != NULL) {
		line[fread(line, 1, sizeof line - 1, in)] = '\0';
		fclose(in);
	}
	/* The count is the eighth field after the name in parentheses. */
	field = strrchr(line, ')');
	for (int i = 0; i < 8 && field != NULL; i++)
		field = strchr(field + 1, ' ');
	return field != NULL ? strtod(field, NULL) : 0;
}
