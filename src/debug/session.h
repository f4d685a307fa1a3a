/*
 * A debugging session: one program, and one gdb that speaks the remote protocol
 * to this process, the server.  Start reading the debugger here.
 *
 * The state has three levels.  A struct thread holds what is one thread's.  A
 * struct process holds one copy of the program, and owns its thread.  The
 * session holds what is the same for all copies, and its history owns them.
 *
 * A request of gdb's passes down through these modules:
 *
 *	connection	frames packets
 *	requests	parses them, and words the replies
 *	target		moves the present moment in either direction
 *	cursor, search	cache the moments near it; find hits by replaying
 *	history		takes snapshots, and brings a copy to any moment
 *	runner		runs one copy forward to a goal
 *	log		records system calls, and replays them
 *	process, thread	use ptrace
 */

#ifndef DEBUG_SESSION_H
#define DEBUG_SESSION_H

#include "connection.h"
#include "launch.h"
#include "monitor.h"
#include "target.h"

/* A member may point to those above it, so the struct must not move. */
struct session {
	struct auxv auxv;
	struct connection connection;
	struct breakpoints breakpoints;
	struct watchpoints watchpoints;
	struct log log;
	struct runner runner;
	struct history history;
	struct target target;
	struct monitor monitor;
};

#endif
