/* forkrev cost: what a snapshot costs on this machine. */

#include <sys/param.h>
#include <sys/utsname.h>

#include <err.h>
#include <math.h>
#include <stdlib.h>

#include "../command.h"
#include "../output.h"
#include "study.h"

static void
cost_choose_pipes(struct study *study)
{
	static const size_t sizes[STUDY_PIPES] = { 1, 64 << 10, 1 << 20,
		16 << 20 };
	size_t largest = 0;

	for (size_t i = 0; i < study->count; i++)
		largest = MAX(largest, study->rows[i].setup.size);
	for (size_t i = 0; i < STUDY_PIPES && sizes[i] <= largest; i++)
		study->pipes[study->pipe_count++].size = sizes[i];
}

static void
cost_note_machine(struct study *study)
{
	struct utsname name;

	study->system = uname(&name) < 0 ?
	    text_format("unknown system") :
	    text_format("%s %s %s", name.sysname, name.release, name.machine);
	if (getloadavg(&study->load, 1) != 1)
		study->load = NAN;
}

int
cost_main(int argc, char **argv)
{
	struct study study = { 0 };
	bool whole, print = true;

	arguments_parse(&study, argc, argv);
	rows_check(&study);
	cost_choose_pipes(&study);
	cost_note_machine(&study);
	whole = supervise_study(&study);

	for (enum chart chart = 0; chart < CHARTS; chart++) {
		if (study.charts[chart] != NULL &&
		    output_is_standard(study.charts[chart]))
			print = false;
	}
	if (study.format == AS_JSON)
		records_json(&study);
	else if (study.format == AS_CSV)
		records_csv(&study);
	else if (print)
		tables_print(&study);
	/*
	 * Flush the figures first, in case saving a picture ends the command.
	 */
	output_flush();
	for (enum chart chart = 0; chart < CHARTS; chart++) {
		if (study.charts[chart] != NULL)
			plots_draw(&study, chart);
	}
	free(study.rows);
	if (!whole)
		warnx("a trial was killed, so its figures are missing");
	return whole ? 0 : 1;
}
