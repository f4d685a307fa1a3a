/* Naming an address.  dladdr() will not do: it knows only exported symbols. */

#include <sys/mman.h>
#include <sys/stat.h>

#include <elf.h>
#include <fcntl.h>
#include <link.h>
#include <stdio.h>
#include <unistd.h>

#include "os/os.h"

struct lookup {
	uintptr_t address;
	char *text;
	size_t size;
	bool found;
};

struct image {
	const char *bytes;
	size_t size;
};

static bool
holds(struct image image, size_t offset, size_t size)
{
	return offset <= image.size && size <= image.size - offset;
}

static void
search_table(struct lookup *lookup, struct image image,
    const ElfW(Shdr) * table, const ElfW(Shdr) * names, uintptr_t offset)
{
	const ElfW(Sym) *symbols =
	    (const void *)(image.bytes + table->sh_offset);

	if (!holds(image, table->sh_offset, table->sh_size) ||
	    !holds(image, names->sh_offset, names->sh_size))
		return;
	for (size_t i = 0; i < table->sh_size / sizeof *symbols; i++) {
		const ElfW(Sym) *symbol = &symbols[i];

		if (ELF64_ST_TYPE(symbol->st_info) != STT_OBJECT ||
		    offset - symbol->st_value >= symbol->st_size ||
		    symbol->st_name >= names->sh_size)
			continue;
		snprintf(lookup->text, lookup->size, "%.*s+%zu",
		    (int)(names->sh_size - symbol->st_name),
		    image.bytes + names->sh_offset + symbol->st_name,
		    (size_t)(offset - symbol->st_value));
		lookup->found = true;
		return;
	}
}

static void
search_image(struct lookup *lookup, struct image image, uintptr_t offset)
{
	const ElfW(Ehdr) *header = (const void *)image.bytes;
	const ElfW(Shdr) * sections;

	if (!holds(image, 0, sizeof *header) ||
	    !holds(image, header->e_shoff, header->e_shnum * sizeof *sections))
		return;
	sections = (const void *)(image.bytes + header->e_shoff);
	for (size_t i = 0; i < header->e_shnum && !lookup->found; i++) {
		if ((sections[i].sh_type == SHT_SYMTAB ||
			sections[i].sh_type == SHT_DYNSYM) &&
		    sections[i].sh_link < header->e_shnum)
			search_table(lookup, image, &sections[i],
			    &sections[sections[i].sh_link], offset);
	}
}

static void
search_file(struct lookup *lookup, const char *path, uintptr_t offset)
{
	struct stat status;
	int fd = open(path, O_RDONLY | O_CLOEXEC);

	if (fd < 0)
		return;
	if (fstat(fd, &status) == 0) {
		size_t size = (size_t)status.st_size;
		char *bytes = mmap(NULL, size, PROT_READ, MAP_PRIVATE, fd, 0);

		if (bytes != MAP_FAILED) {
			search_image(
			    lookup, (struct image){ bytes, size }, offset);
			munmap(bytes, size);
		}
	}
	close(fd);
}

static int
search_object(struct dl_phdr_info *object, size_t size, void *data)
{
	struct lookup *lookup = data;
	uintptr_t offset = lookup->address - object->dlpi_addr;

	(void)size;
	for (size_t i = 0; i < object->dlpi_phnum; i++) {
		const ElfW(Phdr) *segment = &object->dlpi_phdr[i];

		if (segment->p_type != PT_LOAD ||
		    offset - segment->p_vaddr >= segment->p_memsz)
			continue;
		search_file(lookup,
		    object->dlpi_name[0] != '\0' ? object->dlpi_name :
						   "/proc/self/exe",
		    offset);
		return 1;
	}
	return 0;
}

bool
os_symbol(uintptr_t address, char *text, size_t size)
{
	struct lookup lookup = { address, text, size, false };

	dl_iterate_phdr(search_object, &lookup);
	return lookup.found;
}
