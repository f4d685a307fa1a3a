#ifndef DEBUG_SERVER_H
#define DEBUG_SERVER_H

#include <stdbool.h>

/* Start the program, stopped.  Its copies are gone when the command ends. */
void server_open(char *const *words, bool detached);

/* A listening socket that only this user can reach. */
int server_listen(const char *path);

/* Answer gdb until it kills the program or goes away. */
void server_serve(int in, int out);

#endif
