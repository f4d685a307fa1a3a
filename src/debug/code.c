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
#include "tick.h"

static struct mapping {
	uint64_t start, end;
	bool ticks;
} * mappings;
static size_t mapping_count;
static bool known;

/* Read the next segment header of a 64-bit ELF image that starts at `base`. */
static bool
read_segment(int fd, uint64_t base, size_t index, Elf64_Phdr *segment)
{
	Elf64_Ehdr header;

	return pread(fd, &header, sizeof header, (off_t)base) ==
	    sizeof header &&
	    memcmp(header.e_ident, ELFMAG "\2", SELFMAG + 1) == 0 &&
	    index < header.e_phnum &&
	    pread(fd, segment, sizeof *segment,
		(off_t)(base + header.e_phoff + index * sizeof *segment)) ==
	    sizeof *segment;
}

bool
code_file_has_ticks(const char *path)
{
	static const struct {
		Elf64_Nhdr header;
		char name[8];
	} note = { { sizeof TICK_NOTE, 0, TICK_NOTE_TYPE }, TICK_NOTE };
	int fd = open(path, O_RDONLY | O_CLOEXEC);
	Elf64_Phdr segment;
	bool found = false;

	for (size_t i = 0; !found && read_segment(fd, 0, i, &segment); i++) {
		char notes[4096];
		ssize_t size = segment.p_type == PT_NOTE ?
		    pread(fd, notes, sizeof notes, (off_t)segment.p_offset) :
		    0;

		found = size > 0 &&
		    memmem(notes, (size_t)size, &note, sizeof note) != NULL;
	}
	if (fd >= 0)
		close(fd);
	return found;
}

void
code_forget(void)
{
	known = false;
}

/* The program may have been rebuilt since; its old file is still here. */
static bool
mapping_has_ticks(const struct tracee *tracee, const char *path)
{
	struct phrase program = text_format("/proc/%ld/exe", (long)tracee->pid);
	char name[PATH_MAX] = "";

	if (readlink(program.text, name, sizeof name - 1) > 0 &&
	    strcmp(name, path) == 0)
		path = program.text;
	return code_file_has_ticks(path);
}

static void
load(const struct tracee *tracee)
{
	char line[PATH_MAX + 128];
	FILE *in;

	if (known)
		return;
	if ((in = fopen(text_format("/proc/%ld/maps", (long)tracee->pid).text,
		 "re")) == NULL)
		err(1, "the program's mappings");
	for (mapping_count = 0; fgets(line, sizeof line, in) != NULL;) {
		char *path = strchr(line, '/'), *rest;
		struct mapping mapping;

		mapping.start = strtoull(line, &rest, 16);
		mapping.end = strtoull(rest + 1, &rest, 16);
		if (path == NULL || strncmp(rest, " r-", 3) != 0 ||
		    rest[4] != 'p')
			continue;
		path[strcspn(path, "\n")] = '\0';
		mapping.ticks =
		    rest[3] == 'x' && mapping_has_ticks(tracee, path);
		if ((mappings = reallocarray(
			 mappings, mapping_count + 1, sizeof mapping)) == NULL)
			err(1, NULL);
		mappings[mapping_count++] = mapping;
	}
	fclose(in);
	known = true;
}

static const struct mapping *
find(const struct tracee *tracee, uint64_t address)
{
	load(tracee);
	for (size_t i = 0; i < mapping_count; i++) {
		if (mappings[i].start <= address && address < mappings[i].end)
			return &mappings[i];
	}
	return NULL;
}

bool
code_has_ticks(const struct tracee *tracee, uint64_t address)
{
	const struct mapping *mapping = find(tracee, address);

	return mapping != NULL && mapping->ticks;
}

bool
code_is_constant(const struct tracee *tracee, uint64_t address, size_t size)
{
	const struct mapping *mapping = find(tracee, address);

	return mapping != NULL && size <= mapping->end - address;
}

void
code_fence(struct tracee *tracee, bool fenced)
{
	/* Lift exactly the fence that was set: fenced code looks like data. */
	if (fenced)
		load(tracee);
	for (size_t i = 0; i < mapping_count; i++) {
		if (mappings[i].ticks)
			tracee_call(tracee, SYS_mprotect,
			    (uint64_t[6]){ mappings[i].start,
				mappings[i].end - mappings[i].start,
				fenced ? PROT_READ : PROT_READ | PROT_EXEC });
	}
}

/* A program that is not position-independent has its header in the first place.
 */
static bool
has_thread_locals(const struct tracee *tracee, uint64_t base)
{
	Elf64_Phdr segment;

	load(tracee);
	if (base == 0 && mapping_count > 0)
		base = mappings[0].start;
	for (size_t i = 0; read_segment(tracee->memory, base, i, &segment);
	     i++) {
		if (segment.p_type == PT_TLS)
			return true;
	}
	return false;
}

/* glibc numbers such objects in order of loading, and keeps a vector of them.
 */
uint64_t
code_thread_local(
    const struct tracee *tracee, uint64_t link_map, uint64_t offset)
{
	uint64_t number = link_map == 0, block;
	struct link_map map;

	for (int i = 0; i < 4096 &&
	     tracee_read(tracee, link_map, &map, sizeof map) == sizeof map;
	     i++) {
		number += has_thread_locals(tracee, map.l_addr);
		link_map = (uint64_t)map.l_prev;
	}
	block = tracee_peek(tracee,
	    tracee_peek(tracee, tracee->now.regs.fs_base + 8) + 16 * number);
	return number == 0 || block == 0 || block == UINT64_MAX ?
	    0 :
	    block + offset;
}
