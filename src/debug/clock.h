/*
 * Winding and reading the program's clock.  To watch memory, every tick takes
 * its slow path into a sentry: code in the server's page that does the counting
 * and compares the watched bytes.  No debug register is involved.
 */

#ifndef DEBUG_CLOCK_H
#define DEBUG_CLOCK_H

#include "tracee.h"

/* Trap after so many ticks, or at the first tick after a watched change. */
void clock_wind(const struct tracee *tracee, int64_t ticks, bool watching);

/* Add the ticks since the last call, or the winding, to the moment. */
int64_t clock_read(struct tracee *tracee);

/* After clock_read(): trap at the next tick. */
void clock_hurry(const struct tracee *tracee);

/* Whether the process is partway through a tick that clock_read() has not seen.
 */
bool clock_is_turning(const struct tracee *tracee);

/* If the process has stopped in the server's page, finish its tick. */
bool clock_struck(struct tracee *tracee, bool by_fault);

/* If the next instruction is a tick, do that without running it. */
bool clock_step(struct tracee *tracee, const unsigned char *code);

/* Memory that the sentry could not read may be there now. */
void clock_forget_faults(void);

#endif
