/*
 * The life of a session, as `forkrev gdb` and `forkrev serve` both lead it:
 * start the program, get a connection, and answer gdb until it leaves.  A
 * command has one session, which lasts until the command ends.  session.h
 * describes its parts.
 */

#ifndef DEBUG_SERVER_H
#define DEBUG_SERVER_H

#include <stdbool.h>

struct session;

/*
 * Start the program and stop it at its entry point; launch.h explains
 * `detached`.  All copies of the program are gone when the command ends.
 */
struct session *server_open(char *const *words, bool detached);

/* Make a listening socket that only this user can reach. */
int server_listen(const char *path);

/* Answer gdb until it kills the program or goes away. */
void server_serve(struct session *session, int input, int output);

#endif
