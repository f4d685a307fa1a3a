/*
 * The requests of gdb's remote protocol that the server understands.  A table
 * maps the prefix of a packet to the function that answers it.  Any other
 * packet gets the empty reply, which tells gdb to do without.
 */

#ifndef DEBUG_REQUESTS_H
#define DEBUG_REQUESTS_H

#include "session.h"

/* Answer one packet.  Returns false if it ends the session. */
bool requests_answer(struct session *session, const char *request);

#endif
