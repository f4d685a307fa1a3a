/* A user's program, to be compiled as C and as C++ with every warning on. */

#include <forkrev.h>

int
main(void)
{
	struct forkrev *outer = forkrev_new(), *inner = forkrev_new();
	int64_t sum = 0;

	forkrev_adjoint(outer, &sum, sizeof sum);
	forkrev_adjoint(inner, &sum, sizeof sum);
	FORKREV_FOR(outer, i, 3) {
		FORKREV_REVERSE {
			FORKREV_FOR(inner, j, 4) {
				FORKREV_REVERSE {
					sum += i * j;
				}
			}
		}
	}
	if (sum > 0)
		FORKREV_FOR(outer, unused, 1) {
			FORKREV_TURN {
				sum++;
			}
		}
	FORKREV_WHILE(outer, k, k < 2) {
		FORKREV_FORWARD {
			break;
		}
	}
	forkrev_free(inner);
	forkrev_free(outer);
	return sum == 19 ? 0 : 1;
}
