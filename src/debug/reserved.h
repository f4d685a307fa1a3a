/*
 * The pages that the server reserves in every copy of the program, at a fixed
 * address far from the program's own.  Executable pages come first, and then
 * writable ones.  gdb may neither write there nor set a breakpoint there.
 */

#ifndef DEBUG_RESERVED_H
#define DEBUG_RESERVED_H

#include <sys/param.h>

#include <stdbool.h>
#include <stdint.h>
#include <unistd.h>

#define RESERVED_START ((uint64_t)0x200000000000)

/* The bytes that are needed; each part is rounded up to whole pages. */
#define RESERVED_CODE_SIZE ((uint64_t)16 << 10)
#define RESERVED_DATA_SIZE ((uint64_t)4 << 10)

/* A syscall instruction for thread_syscall(), and the trap that follows it. */
#define RESERVED_SYSCALL RESERVED_START
#define RESERVED_TRAP	 (RESERVED_START + 2)

/* The code that comparator.h describes, and the trap that precedes it. */
#define RESERVED_COMPARATOR_TRAP (RESERVED_START + 15)
#define RESERVED_COMPARATOR	 (RESERVED_START + 16)

static inline uint64_t
reserved_round_up(uint64_t size)
{
	uint64_t page = (uint64_t)sysconf(_SC_PAGESIZE);

	return roundup(size, page);
}

static inline uint64_t
reserved_data(void)
{
	return RESERVED_START + reserved_round_up(RESERVED_CODE_SIZE);
}

static inline uint64_t
reserved_end(void)
{
	return reserved_data() + reserved_round_up(RESERVED_DATA_SIZE);
}

static inline bool
reserved_is_code(uint64_t address)
{
	return address - RESERVED_START < RESERVED_CODE_SIZE;
}

/* The word that holds the address to which the comparator returns. */
static inline uint64_t
reserved_return(void)
{
	return reserved_data();
}

/* The word that counts ticks down when the thread's own counter cannot. */
static inline uint64_t
reserved_counter(void)
{
	return reserved_data() + 8;
}

/* The words with which the comparator compares the watched memory. */
static inline uint64_t
reserved_values(void)
{
	return reserved_data() + 16;
}

#endif
