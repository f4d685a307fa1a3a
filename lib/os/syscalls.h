/*
 * The one table of Linux's system calls on x86-64.  It says what each one does
 * and which memory it transfers.  What follows from that is up to the reader:
 * lib/effects decides what a replay repeats, lib/journal what a restore can
 * undo, and the debugger what it logs.
 */

#ifndef OS_SYSCALLS_H
#define OS_SYSCALLS_H

#include <stdbool.h>

enum syscall_kind {
	SYSCALL_UNLISTED, /* the table has only its name, or not even that */

	/* These change nothing. */
	SYSCALL_QUERY,	/* asks or waits */
	SYSCALL_OWN_ID, /* asks for the id of the process or thread */

	/* These use or change files, which lie outside every snapshot. */
	SYSCALL_READ,	     /* takes input from the descriptor in argument 0 */
	SYSCALL_WRITE,	     /* gives output to it */
	SYSCALL_SEEK,	     /* moves its offset */
	SYSCALL_LIST,	     /* reads entries of its folder */
	SYSCALL_LOCK,	     /* locks its file */
	SYSCALL_CHANGE_FILE, /* changes its file in any other way */
	SYSCALL_CHANGE_PATH, /* changes a file or folder by name */
	SYSCALL_MESSAGE,     /* sends to a message queue */

	/* These change what the kernel knows about the process. */
	SYSCALL_OPEN,
	SYSCALL_ACCEPT, /* takes a connection, as a new descriptor */
	SYSCALL_DUPLICATE,
	SYSCALL_CLOSE,
	SYSCALL_FILE_SETUP, /* pipes, sockets, the working folder, the umask */
	SYSCALL_CONTROL,    /* ioctl and fcntl: argument 1 says what it does */
	SYSCALL_SETTING,    /* signal handling and resource limits */
	SYSCALL_MEMORY,	    /* mappings, and the address of thread-local data */

	SYSCALL_SIGNAL, /* sends one, perhaps to the process itself */
	SYSCALL_CLONE,	/* starts a process or a thread */
	SYSCALL_EXEC,
	SYSCALL_EXIT,

	/*
	 * Programs cope with ENOSYS from these, and use read, write or close.
	 */
	SYSCALL_SHORTCUT
};

/* The size of a buffer is a number of bytes, or one of these. */
enum {
	/* The next argument is the capacity, and the result the bytes moved. */
	SYSCALL_BYTES = -1,
	SYSCALL_VECTOR = -2,  /* iovecs; the next argument is their number */
	SYSCALL_MSGHDR = -3,  /* a struct msghdr and all that it points to */
	SYSCALL_RESULT = -4,  /* as many bytes as the result says */
	SYSCALL_POLLFDS = -5, /* as many as argument 1 says */
	SYSCALL_FD_SET = -6,  /* of as many bits as argument 0 says */
	SYSCALL_GROUPS =
	    -7, /* as many ids as the result and argument 0 allow */
	SYSCALL_UNDESCRIBED = -8
};

/* The kernel reads the buffer of a SYSCALL_WRITE, and fills every other one. */
struct syscall_buffer {
	short argument; /* that points to it; a null pointer means no buffer */
	short size;	/* 0 after the last buffer */
};

#define SYSCALL_MOST_BUFFERS 4

struct syscall_description {
	enum syscall_kind kind;
	bool positioned; /* argument 3 is the file offset; -1 may mean none */
	struct syscall_buffer buffers[SYSCALL_MOST_BUFFERS];
};

/* Both accept any number, and never return NULL. */
const struct syscall_description *syscalls_describe(long number);
const char *syscalls_name(long number);

/* How many bytes an ioctl or fcntl fills at argument 2; -1 if not known. */
int syscalls_control_size(long number, unsigned request);

/* Whether an ioctl or fcntl only asks. */
bool syscalls_control_is_query(long number, unsigned request);

#endif
