/* forkrev run: run a program, follow its loops, and say how they went. */

#include <err.h>
#include <stdio.h>
#include <stdlib.h>

#include "../command.h"
#include "account.h"
#include "footer.h"
#include "guest.h"
#include "invocation.h"
#include "sampler.h"

/* Static, so that the pages which a short run leaves alone cost nothing. */
static struct sites sites;
static struct timeline timeline;

static void
run_draw(const struct invocation *invocation)
{
	struct phrase thinning = timeline_thinning(&timeline);

	timeline_close(&timeline);
	if (thinning.text[0] != '\0')
		warnx("the timeline was thinned: %s", thinning.text);
	if (invocation->svg != NULL)
		gantt_save(&timeline, invocation->program[0], invocation->svg);
	if (invocation->trace != NULL)
		perfetto_save(
		    &timeline, invocation->program[0], invocation->trace);
}

int
run_main(int argc, char **argv)
{
	static struct sampler *sampler;
	struct invocation invocation;
	bool draws;
	int status;

	footer_begin();
	invocation_parse(&invocation, argc, argv);
	draws = invocation.svg != NULL || invocation.trace != NULL;
	guest_hold_signals();
	sampler = sampler_new(&sites, draws ? &timeline : NULL);
	guest_start(invocation.program);
	while (!guest_wait(sampler_look(sampler), &status)) {
		if (invocation.progress)
			footer_show(sampler_oldest(sampler), sites.loops);
	}
	footer_clear();
	sampler_finish(sampler);
	guest_release_signals();

	account_print(&sites, invocation.program[0]);
	fflush(stderr);
	if (invocation.json != NULL)
		export_save(
		    &sites, invocation.program, status, invocation.json);
	if (draws)
		run_draw(&invocation);
	return guest_follow(status);
}
