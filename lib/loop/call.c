/* forkrev_call(): what may make a call, and where it goes. */

#include <errno.h>

#include "loop/run.h"

int
forkrev_call(forkrev_callee *function, const void *in, size_t in_size,
    void *out, size_t out_size)
{
	const struct forkrev_run_ *run = run_current;
	bool valid = function != NULL && (in != NULL || in_size == 0) &&
	    (out != NULL || out_size == 0) && in_size <= PTRDIFF_MAX / 2 &&
	    out_size <= PTRDIFF_MAX / 2;

	if (run == NULL) {
		if (valid)
			return function(in, in_size, out, out_size);
		errno = EINVAL;
		return -1;
	}
	if (!valid)
		report_abort(FORKREV_INVALID,
		    "calls forkrev_call with a null pointer or an impossible "
		    "size");
	/* That sweep goes from process to process within one block. */
	if (run->loop.request.function != NULL &&
	    run->loop.request.settings.strategy == STRATEGY_ROUTINES &&
	    run->tape.sweeping)
		report_abort(FORKREV_UNSUPPORTED,
		    "makes a call in an external adjoint, which the strategy "
		    "\"routines\" cannot log; choose another");
	return call_make(
	    function, in != NULL ? in : "", in_size, out, out_size);
}
