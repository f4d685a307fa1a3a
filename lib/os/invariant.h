/*
 * INVARIANT() states what must hold unless the library itself is wrong.  It is
 * checked only after `configure --enable-invariants`, since the library that
 * users run never aborts.
 */

#ifndef OS_INVARIANT_H
#define OS_INVARIANT_H

#ifdef ENABLE_INVARIANTS
#undef NDEBUG
#include <assert.h>
#define INVARIANT(condition) assert(condition)
#else
#define INVARIANT(condition) ((void)(0 && (condition)))
#endif

#endif
