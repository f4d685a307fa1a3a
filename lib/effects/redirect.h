/*
 * Input and output with POSIX alone.  A replay writes to /dev/null, and may
 * write no file that it opens itself.  Each snapshot remembers the offsets of
 * its input files.  Input that cannot be rewound is swapped for a decoy.
 */

#ifndef EFFECTS_REDIRECT_H
#define EFFECTS_REDIRECT_H

#include <stdbool.h>

/*
 * Each is the function of effects.h with the same ending, without interception.
 */
void redirect_begin(void);
void redirect_mute(bool muted);
void redirect_audit(void);
void redirect_sleep(void);
void redirect_wake(void);

/* Whether an input file was open when this process last went to sleep. */
bool redirect_has_input(void);

#endif
