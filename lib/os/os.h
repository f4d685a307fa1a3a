/*
 * What differs by system: linux.c or posix.c.  Nothing here calls malloc, since
 * the heap is part of the state that is being reversed.
 */

#ifndef OS_OS_H
#define OS_OS_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <unistd.h>

static inline size_t
os_page_size(void)
{
	return (size_t)sysconf(_SC_PAGESIZE);
}

/* A huge page is what one page of 8-byte page table entries would map. */
static inline size_t
os_huge_page_size(void)
{
	return os_page_size() / sizeof(uint64_t) * os_page_size();
}

/* Bytes that this process holds in memory, or an upper bound. */
uint64_t os_memory_resident(void);

/* The part that it shares with no other process, or an upper bound. */
uint64_t os_memory_private(void);

/* Bytes still to be had from the machine and the cgroup. */
uint64_t os_memory_available(void);

/* Ask for huge pages, which spare a large buffer most of its faults. */
void os_memory_huge(char *address, size_t size, bool shared);

/* On Linux: the same for shared memory, through a madvise() of one's choice. */
void os_memory_share_huge(
    char *address, size_t size, int (*advise)(void *, size_t, int));

/* Leave memory out of core dumps, which would fill its holes. */
void os_memory_undumped(void *address, size_t size);

/* Free whole pages, shared or not; they are not used again. */
void os_memory_discard(void *address, size_t size);

/* Set bit 0 of a byte for each page that is in memory; false if unknown. */
bool os_memory_present(void *address, size_t size, unsigned char *pages);

struct os_mapping {
	uintptr_t start, end;
	bool readable, writable, executable, shared;
	bool device;	    /* not memory; known only with `advice` */
	const char *advice; /* the madvise flag that hides it from a child */
	const char *name;
};

/*
 * Visit the mappings in order of address; false if the system does not tell.
 * To learn `advice` costs a walk over the page tables.
 */
bool os_mappings(
    bool advice, void (*visit)(const struct os_mapping *, void *), void *data);

/* "symbol+offset" for an address in a variable, or false. */
bool os_symbol(uintptr_t address, char *text, size_t size);

/* How many processors this process may run on. */
int os_processors(void);

/* The number of threads in this process, or 1 if the system does not tell. */
int os_thread_count(void);

/* Whether this thread has changed a thread-local variable of the program. */
bool os_thread_has_state(void);

/* Become the parent of descendants that lose theirs, where that is possible. */
void os_adopt_orphans(void);

/*
 * While on, this process dies as soon as the pipe's reader has gone.  A read
 * from the pipe kills it too, so turn this off before writing.
 */
void os_die_with_reader(int pipe_end, bool on);

/* Ask for a larger buffer in a pipe. */
void os_widen_pipe(int pipe_end, size_t size);

/* Visit the program's open descriptors, and not the library's. */
void os_descriptors(void (*visit)(int, void *), void *data);

/* The path behind a descriptor, or "". */
void os_descriptor_path(int fd, char *path, size_t size);

#endif
