/*
 * A block runs in a forked process, where a direct use of MPI would corrupt
 * what that process shares with the original one.  On Linux the guard turns
 * such a use into a failure of the loop that names the function; see guard.c.
 * On other systems, guard_none.c does nothing.
 */

#ifndef MPI_GUARD_H
#define MPI_GUARD_H

/* Guard the loop's root process, which runs this, and all its forks. */
void guard_begin(void);

#endif
