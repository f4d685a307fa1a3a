/* Shared by watch.c and its assembly. */

#ifndef OS_WATCH_GATES_H
#define OS_WATCH_GATES_H

#define WATCH_PRCTL	59 /* PR_SET_SYSCALL_USER_DISPATCH */
#define WATCH_GATES	32
#define WATCH_GATE_SIZE 64

#endif
