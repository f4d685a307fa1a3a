#ifndef DEBUG_REQUESTS_H
#define DEBUG_REQUESTS_H

#include <stdbool.h>

/* Answer one packet of gdb's remote protocol.  False if it ends the session. */
bool requests_answer(const char *request);

#endif
