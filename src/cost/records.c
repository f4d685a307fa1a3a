/* A study as JSON or CSV.  Both take their fields from one list. */

#include <math.h>
#include <stdio.h>

#include "../json.h"
#include "breakeven.h"
#include "os/os.h"

struct writer {
	void (*number)(const char *key, double value);
	void (*spread)(const char *key, const struct spread *spread);
};

static void
records_fields(const struct writer *writer, const struct result *result,
    const struct prediction *prediction)
{
	writer->number("rounds", result->rounds);
	writer->spread("pause_seconds", &result->pause);
	writer->spread("later_seconds", &result->later);
	writer->spread("release_seconds", &result->release);
	writer->spread("total_seconds", &result->total);
	writer->spread("plain_write_seconds", &result->plain);
	writer->spread("faults", &result->faults);
	writer->number("predicted_faults", prediction->faults);
	writer->number("copied_bytes", result->copied);
	writer->number("predicted_bytes", prediction->copied);
	writer->number("rss_bytes", result->rss);
	writer->number("pss_bytes", result->pss);
	writer->number("predicted_pss_bytes", prediction->held);
	writer->number("huge_bytes", result->huge);
	writer->number("warmup_seconds", result->warmup);
	writer->number("close_seconds", result->close);
}

static void
records_json_spread(const char *key, const struct spread *spread)
{
	if (isnan(spread->median)) {
		json_null(key);
		return;
	}
	json_open(key, '{');
	json_real("median", spread->median);
	json_real("q1", spread->low);
	json_real("q3", spread->high);
	json_close('}');
}

static void
records_json_missing(const struct result *result)
{
	if (result->missing[0] != '\0')
		json_string("missing", result->missing);
	else
		json_null("missing");
}

static void
records_json_setup(const struct setup *setup)
{
	json_integer("size_bytes", (int64_t)setup->size);
	json_string("pattern", setup_patterns[setup->pattern]);
	json_boolean("huge", setup->huge);
	json_integer("snapshots", setup->snapshots);
}

static void
records_json_row(const struct row *row)
{
	static const struct writer writer = { json_real, records_json_spread };

	json_open(NULL, '{');
	json_string("sweep", row->sweep);
	records_json_setup(&row->setup);
	json_real("dirty", row->setup.dirty);
	json_integer("written_bytes", (int64_t)setup_written(&row->setup));
	json_real("copied_bytes", row->results[FORK].copied);
	json_real("predicted_bytes", setup_touched(&row->setup));
	for (int m = 0; m < METHODS; m++) {
		struct prediction prediction =
		    method_get(m)->predict(&row->setup);

		json_open(method_get(m)->name, '{');
		records_fields(&writer, &row->results[m], &prediction);
		records_json_missing(&row->results[m]);
		json_close('}');
	}
	json_close('}');
}

static void
records_json_breakevens(const struct study *study, const struct row *row)
{
	static const char *const kinds[] = { "unknown", "always", "never",
		"below", "mixed" };

	json_open(NULL, '{');
	records_json_setup(&row->setup);
	for (int method = 0; method < COPY; method++) {
		struct breakeven breakeven = breakeven_find(study, row, method);

		json_open(method_get(method)->name, '{');
		json_string("beats_copy", kinds[breakeven.kind]);
		json_real("break_even", breakeven.fraction);
		json_real("from", breakeven.low);
		json_real("to", breakeven.high);
		json_string("text", breakeven_words(&breakeven, method).text);
		json_close('}');
	}
	json_close('}');
}

void
records_json(const struct study *study)
{
	json_open(NULL, '{');
	json_open("machine", '{');
	json_string("system", study->system.text);
	json_integer("processors", os_processors());
	json_integer("page_bytes", (int64_t)setup_page());
	json_real("load", study->load);
	json_close('}');
	json_open("rows", '[');
	for (size_t i = 0; i < study->count; i++)
		records_json_row(&study->rows[i]);
	json_close(']');
	json_open("pipe", '[');
	for (size_t i = 0; i < study->pipe_count; i++) {
		const struct result *result = &study->pipes[i].result;

		json_open(NULL, '{');
		json_integer("size_bytes", (int64_t)study->pipes[i].size);
		json_integer("rounds", result->rounds);
		records_json_spread("total_seconds", &result->total);
		records_json_missing(result);
		json_close('}');
	}
	json_close(']');
	json_open("conclusions", '[');
	for (size_t i = 0; i < study->count; i++) {
		if (breakeven_starts(study, &study->rows[i]))
			records_json_breakevens(study, &study->rows[i]);
	}
	json_close(']');
	json_close('}');
}

static void
records_name(const char *key, double value)
{
	(void)value;
	printf(",%s", key);
}

static void
records_names(const char *key, const struct spread *spread)
{
	(void)spread;
	printf(",%s,%s_q1,%s_q3", key, key, key);
}

static void
records_cell(const char *key, double value)
{
	(void)key;
	putchar(',');
	if (!isnan(value))
		printf("%.*g", value == floor(value) ? 17 : 6, value);
}

static void
records_cells(const char *key, const struct spread *spread)
{
	records_cell(key, spread->median);
	records_cell(key, spread->low);
	records_cell(key, spread->high);
}

static void
records_line(const struct result *result, const struct prediction *prediction)
{
	static const struct writer writer = { records_cell, records_cells };

	records_fields(&writer, result, prediction);
	/* Quote the reason, which may have a comma but no quotation mark. */
	if (result->missing[0] != '\0')
		printf(",\"%s\"\n", result->missing);
	else
		puts(",");
}

void
records_csv(const struct study *study)
{
	static const struct writer names = { records_name, records_names };
	const struct prediction none = { NAN, NAN, NAN, 0 };

	fputs("sweep,size_bytes,pattern,huge,snapshots,dirty,written_bytes,"
	      "method",
	    stdout);
	records_fields(&names, &study->rows[0].results[0], &none);
	puts(",missing");
	for (size_t i = 0; i < study->count; i++) {
		const struct row *row = &study->rows[i];
		const struct setup *setup = &row->setup;

		for (int m = 0; m < METHODS; m++) {
			struct prediction prediction =
			    method_get(m)->predict(setup);

			printf("%s,%zu,%s,%s,%d,%.15g,%zu,%s", row->sweep,
			    setup->size, setup_patterns[setup->pattern],
			    setup_value(setup, BY_HUGE).text, setup->snapshots,
			    setup->dirty, setup_written(setup),
			    method_get(m)->name);
			records_line(&row->results[m], &prediction);
		}
	}
	for (size_t i = 0; i < study->pipe_count; i++) {
		printf("pipe,%zu,,,,,,pipe", study->pipes[i].size);
		records_line(&study->pipes[i].result, &none);
	}
}
