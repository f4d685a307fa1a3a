#include "effects/effects.h"
#include "effects/files.h"
#include "effects/streams.h"
#include "forkrev.h"

struct effects effects;

void
effects_begin(struct board *board, bool watched)
{
	bool nested = effects.board != NULL;

	effects.board = board;
	effects.watched = watched;
	effects.made = 0;
	if (nested)
		return;
	if (watched)
		files_begin();
	else
		streams_begin();
}

void
effects_mute(bool muted)
{
	if (!effects.watched && muted != effects.muted)
		streams_mute(muted);
	effects.muted = muted;
}

void
effects_audit(void)
{
	if (!effects.watched)
		streams_audit();
}

void
effects_sleep(void)
{
	if (!effects.watched)
		streams_sleep();
}

void
effects_wake(void)
{
	if (effects.watched)
		watch_resume();
	else
		streams_wake();
}

void
effects_refuse_input(const char *name)
{
	board_abort(effects.board, FORKREV_UNSUPPORTED,
	    "reads from %s, which cannot be replayed; read it before the loop, "
	    "or from a file",
	    name);
}
