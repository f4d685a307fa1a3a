#include <sys/mman.h>
#include <sys/syscall.h>

#include <elf.h>
#include <err.h>
#include <fcntl.h>
#include <limits.h>
#include <link.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include <bsd/stdlib.h>

#include "../text.h"
#include "code.h"
#include "process.h"
#include "tick.h"

/* How far to look for the note, from the start of a file's notes. */
#define MOST_NOTE_BYTES 4096

/* A damaged list of link maps may be circular, so walking it has a limit. */
#define MOST_OBJECTS 4096

/* Read a program header of the 64-bit ELF image that starts at `base`. */
static bool
read_program_header(int fd, uint64_t base, size_t index, Elf64_Phdr *header)
{
	Elf64_Ehdr elf;

	return pread(fd, &elf, sizeof elf, (off_t)base) == sizeof elf &&
	    memcmp(elf.e_ident, ELFMAG "\2", SELFMAG + 1) == 0 &&
	    index < elf.e_phnum &&
	    pread(fd, header, sizeof *header,
		(off_t)(base + elf.e_phoff + index * sizeof *header)) ==
	    sizeof *header;
}

bool
code_file_has_ticks(const char *path)
{
	static const struct {
		Elf64_Nhdr header;
		char name[8];
	} note = { { sizeof TICK_NOTE, 0, TICK_NOTE_TYPE }, TICK_NOTE };
	int fd = open(path, O_RDONLY | O_CLOEXEC);
	Elf64_Phdr header;
	bool found = false;

	for (size_t i = 0; !found && read_program_header(fd, 0, i, &header);
	     i++) {
		char notes[MOST_NOTE_BYTES];
		ssize_t size = header.p_type == PT_NOTE ?
		    pread(fd, notes, sizeof notes, (off_t)header.p_offset) :
		    0;

		found = size > 0 &&
		    memmem(notes, (size_t)size, &note, sizeof note) != NULL;
	}
	if (fd >= 0)
		close(fd);
	return found;
}

void
code_forget(struct process *process)
{
	process->code.current = false;
}

/*
 * The program may have been rebuilt since it started, so its own file is read
 * through /proc, which still has the old one.
 */
static bool
mapping_has_ticks(const struct process *process, const char *path)
{
	struct phrase program =
	    text_format("/proc/%ld/exe", (long)process->pid);
	char name[PATH_MAX] = "";

	if (readlink(program.text, name, sizeof name - 1) > 0 &&
	    strcmp(name, path) == 0)
		path = program.text;
	return code_file_has_ticks(path);
}

static void
load(struct process *process)
{
	struct code_map *map = &process->code;
	char line[PATH_MAX + 128];
	FILE *in;

	if (map->current)
		return;
	in =
	    fopen(text_format("/proc/%ld/maps", (long)process->pid).text, "re");
	if (in == NULL)
		err(1, "the program's mappings");
	for (map->count = 0; fgets(line, sizeof line, in) != NULL;) {
		char *path = strchr(line, '/'), *rest;
		struct code_mapping mapping;

		mapping.start = strtoull(line, &rest, 16);
		mapping.end = strtoull(rest + 1, &rest, 16);
		if (path == NULL || strncmp(rest, " r-", 3) != 0 ||
		    rest[4] != 'p')
			continue;
		path[strcspn(path, "\n")] = '\0';
		mapping.has_ticks =
		    rest[3] == 'x' && mapping_has_ticks(process, path);
		map->mappings =
		    reallocarray(map->mappings, map->count + 1, sizeof mapping);
		if (map->mappings == NULL)
			err(1, NULL);
		map->mappings[map->count++] = mapping;
	}
	fclose(in);
	map->current = true;
}

static const struct code_mapping *
find(struct process *process, uint64_t address)
{
	load(process);
	for (size_t i = 0; i < process->code.count; i++) {
		const struct code_mapping *mapping = &process->code.mappings[i];

		if (mapping->start <= address && address < mapping->end)
			return mapping;
	}
	return NULL;
}

bool
code_has_ticks(struct process *process, uint64_t address)
{
	const struct code_mapping *mapping = find(process, address);

	return mapping != NULL && mapping->has_ticks;
}

bool
code_in_library(const struct thread *thread)
{
	return !code_has_ticks(thread->process, thread->state.regs.rip);
}

bool
code_is_constant(struct process *process, uint64_t address, size_t size)
{
	const struct code_mapping *mapping = find(process, address);

	return mapping != NULL && size <= mapping->end - address;
}

void
code_forbid_ticks(struct process *process, bool forbidden)
{
	/*
	 * Code that may not be executed looks like data in /proc, so allowing
	 * it again must go by the mappings as they were when it was forbidden.
	 */
	if (forbidden)
		load(process);
	for (size_t i = 0; i < process->code.count; i++) {
		const struct code_mapping *mapping = &process->code.mappings[i];

		if (mapping->has_ticks)
			thread_syscall(process->thread, SYS_mprotect,
			    (uint64_t[6]){ mapping->start,
				mapping->end - mapping->start,
				forbidden ? PROT_READ :
					    PROT_READ | PROT_EXEC });
	}
}

static bool
has_thread_locals(struct process *process, uint64_t base)
{
	Elf64_Phdr header;

	/*
	 * A program that is not position-independent has the base 0, and its
	 * ELF header is in the lowest mapping.
	 */
	load(process);
	if (base == 0 && process->code.count > 0)
		base = process->code.mappings[0].start;
	for (size_t i = 0;
	     read_program_header(process->memory, base, i, &header); i++) {
		if (header.p_type == PT_TLS)
			return true;
	}
	return false;
}

/*
 * glibc numbers the objects that have thread-local variables in the order of
 * their loading.  Each thread has a vector, the DTV, that gives the address of
 * its storage for each number.
 */
uint64_t
code_thread_local(
    const struct thread *thread, uint64_t link_map, uint64_t offset)
{
	struct process *process = thread->process;
	uint64_t number = link_map == 0, vector, storage;
	struct link_map map;

	for (int i = 0; i < MOST_OBJECTS &&
	     process_read(process, link_map, &map, sizeof map) == sizeof map;
	     i++) {
		number += has_thread_locals(process, map.l_addr);
		link_map = (uint64_t)map.l_prev;
	}
	vector = process_peek(process, thread->state.regs.fs_base + 8);
	storage = process_peek(process, vector + 16 * number);
	if (number == 0 || storage == 0 || storage == UINT64_MAX)
		return 0;
	return storage + offset;
}
