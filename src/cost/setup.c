#include <sys/param.h>

#include <bsd/string.h>
#include <math.h>
#include <unistd.h>

#include "../number.h"
#include "setup.h"

const char *const setup_patterns[PATTERNS] = { "contiguous", "strided",
	"scattered", "moving" };

size_t
setup_page(void)
{
	return (size_t)sysconf(_SC_PAGESIZE);
}

size_t
setup_written(const struct setup *setup)
{
	double records =
	    round(setup->dirty * (double)setup->size / SETUP_RECORD);

	return SETUP_RECORD * (size_t)MAX(records, setup->dirty > 0);
}

double
setup_touched(const struct setup *setup)
{
	double page = (double)setup_page(), size = (double)setup->size;
	double written = (double)setup_written(setup), share = written / size;

	/* A page stays clean only if none of its records is written. */
	if (setup->pattern == SCATTERED)
		share = 1 - pow(1 - share, page / SETUP_RECORD);
	return page *
	    (setup->pattern == SCATTERED ? round(share * size / page) :
					   ceil(written / page));
}

unsigned
setup_difference(const struct setup *one, const struct setup *other)
{
	return (one->size != other->size ? AXIS(BY_SIZE) : 0) |
	    (one->pattern != other->pattern ? AXIS(BY_PATTERN) : 0) |
	    (one->huge != other->huge ? AXIS(BY_HUGE) : 0) |
	    (one->snapshots != other->snapshots ? AXIS(BY_SNAPSHOTS) : 0) |
	    (one->dirty != other->dirty ? AXIS(BY_DIRTY) : 0);
}

struct phrase
setup_value(const struct setup *setup, enum axis axis)
{
	switch (axis) {
	case BY_SIZE:
		return number_bytes((double)setup->size);
	case BY_PATTERN:
		return text_format("%s", setup_patterns[setup->pattern]);
	case BY_HUGE:
		return text_format("%s", setup->huge ? "on" : "off");
	case BY_SNAPSHOTS:
		return text_format("%d", setup->snapshots);
	default:
		return text_format("%g%%", 100 * setup->dirty);
	}
}

struct phrase
setup_describe(const struct setup *setup, unsigned axes)
{
	const char *before[AXES] = { "", "", "huge pages ", "", "" };
	const char *after[AXES] = { "", "", "",
		setup->snapshots == 1 ? " snapshot" : " snapshots",
		" written" };
	struct phrase all = { "" };

	for (enum axis axis = 0; axis < AXES; axis++) {
		if ((axes & AXIS(axis)) == 0)
			continue;
		strlcat(all.text,
		    text_format("%s%s%s%s", all.text[0] != '\0' ? ", " : "",
			before[axis], setup_value(setup, axis).text,
			after[axis])
			.text,
		    sizeof all.text);
	}
	return all;
}
