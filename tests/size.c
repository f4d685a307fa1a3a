/* Sizes as text, against arithmetic on decimal digits. */

#include "os/size.h"
#include "api/settings.h"
#include "harness.h"

#define PLACES 100

/* digits * 10^power * 1024^unit, without its fraction. */
static enum size_fault
by_hand(const char *digits, int power, int unit, uint64_t *bytes)
{
	char number[2 * PLACES];

	memset(number, '0', sizeof number);
	for (size_t at = 0, count = strlen(digits); at < count; at++)
		number[PLACES - count + at] = digits[at];
	for (int n = 0; n < unit; n++) {
		for (int at = PLACES - 1, carry = 0; at >= 0; at--) {
			carry += 1024 * (number[at] - '0');
			number[at] = (char)('0' + carry % 10);
			carry /= 10;
		}
	}
	number[PLACES + power] = '\0';
	errno = 0;
	*bytes = strtoull(number, NULL, 10);
	if (errno == ERANGE)
		return SIZE_TOO_LARGE;
	return *bytes > 0 ? SIZE_VALID : SIZE_BELOW_ONE;
}

static void
seeded(void)
{
	static const char *const units[] = { "", "K", "M", "G", "T", "P", "E" };
	static const char *const endings[] = { "", "B", "iB" };
	uint64_t seed = (uint64_t)setting("SEED", 1);
	int outcomes[SIZE_TOO_LARGE + 1] = { 0 };

	for (int trial = 0; trial < 50000; trial++) {
		int whole = 1 + (int)draw(&seed, draw(&seed, 2) ? 3 : 21);
		int places = draw(&seed, 2) ? (int)draw(&seed, 25) : 0;
		int power = draw(&seed, 2) ? (int)draw(&seed, 51) - 25 : 0;
		int unit = (int)draw(&seed, LENGTH(units));
		char digits[48] = "", exponent[16] = "", text[80];
		uint64_t bytes, expected;
		enum size_fault fault;

		/* Runs of nines and zeros are where rounding goes wrong. */
		for (int at = 0; at < whole + places; at++)
			digits[at] =
			    "0123456789"[trial % 3 ? draw(&seed, 10) :
						     9 * draw(&seed, 2)];
		if (power != 0)
			snprintf(exponent, sizeof exponent,
			    trial % 2 ? "e%d" : "E%+d", power);
		snprintf(text, sizeof text, "%.*s%s%s%s%s%s", whole, digits,
		    places > 0 ? "." : "", digits + whole, exponent,
		    units[unit], unit > 0 ? endings[draw(&seed, 3)] : "");
		fault = by_hand(digits, power - places, unit, &expected);
		REQUIRE_THAT(size_parse(text, &bytes) == fault, text);
		REQUIRE_THAT(fault != SIZE_VALID || bytes == expected, text);
		outcomes[fault]++;
	}
	REQUIRE(outcomes[SIZE_VALID] > 1000 &&
	    outcomes[SIZE_BELOW_ONE] > 1000 && outcomes[SIZE_TOO_LARGE] > 1000);
}

static void
largest(void)
{
	uint64_t bytes;

	REQUIRE(size_parse("18446744073709551615.9", &bytes) == SIZE_VALID &&
	    bytes == UINT64_MAX);
	REQUIRE(size_parse("15.99999999999999999999E", &bytes) == SIZE_VALID &&
	    bytes == UINT64_MAX);
	REQUIRE(size_parse("18446744073709551616", &bytes) == SIZE_TOO_LARGE);
	REQUIRE(size_parse("16E", &bytes) == SIZE_TOO_LARGE);
}

/*
 * Prints the bytes of FORKREV_MEMORY, or the error.  A loop would lower them to
 * what the machine has.
 */
static void
variable(void)
{
	struct settings settings = { 0 };
	struct summary summary;
	struct report report;

	report_begin(&report, &summary, __FILE__, __LINE__);
	settings_from_environment(&settings, &report);
	if (report_failed(&report))
		puts(summary.notes[NOTE_FAILURE]);
	else
		printf("%" PRIu64 "\n", settings.memory);
}

int
main(int argc, char **argv)
{
	static const struct scenario scenarios[] = { SCENARIO(seeded),
		SCENARIO(largest), SCENARIO(variable) };

	(void)argc;
	return run_scenario(scenarios, LENGTH(scenarios), argv);
}
