#include <sys/param.h>

#include <err.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "../text.h"
#include "code.h"
#include "launch.h"
#include "monitor.h"
#include "packet.h"
#include "points.h"
#include "requests.h"
#include "travel.h"

#define MOST_BYTES  (PACKET_MOST / 2 - 64)
#define MALFORMED   "E01"
#define UNREACHABLE "E14"

/* Each returns the reply, or NULL if it has sent one. */
typedef const char *handler(const char *);

/* gdb has numbers of its own for signals; these are Linux's 0 to 31. */
static int
gdb_signal(int number)
{
	static const unsigned char numbers[] = { 0, 1, 2, 3, 4, 5, 6, 10, 8, 9,
		30, 11, 31, 13, 14, 15, 143, 20, 19, 17, 18, 21, 22, 16, 24, 25,
		26, 27, 28, 23, 32, 12 };

	if (number < 32)
		return numbers[number];
	return number == 32 ? 77 : number == 64 ? 78 : number + 12;
}

static const char *
announce(struct arrival arrival)
{
	static struct phrase reply;

	if (arrival.note != NULL)
		packet_say(text_format("forkrev: %s\n", arrival.note).text);
	if (arrival.hits & HIT_SIGNAL)
		reply = text_format("T%02x", gdb_signal(arrival.signal));
	else if (arrival.hits & HIT_END)
		return "T05replaylog:end;";
	else if (arrival.hits & TRAVEL_BEGIN)
		return "T05replaylog:begin;";
	else if (arrival.hits & HIT_WATCH)
		reply = text_format("T05watch:%" PRIx64 ";", arrival.watch);
	else if (arrival.hits & HIT_INTERRUPT)
		return "T02";
	else
		return arrival.hits & HIT_BREAK &&
			points_is_break(travel_copy()->now.regs.rip) ?
		    "T05swbreak:;" :
		    "T05";
	return reply.text;
}

static const char *
go_on(const char *rest)
{
	(void)rest;
	return announce(travel_forward(false));
}

static const char *
step(const char *rest)
{
	(void)rest;
	return announce(travel_forward(true));
}

static const char *
go_back(const char *rest)
{
	if (strcmp(rest, "s") != 0 && strcmp(rest, "c") != 0)
		return "";
	return announce(travel_backward(rest[0] == 's'));
}

static const char *
read_registers(const char *rest)
{
	unsigned char bytes[REGISTERS_SIZE];
	struct registers registers;

	(void)rest;
	travel_registers(&registers);
	registers_pack(&registers, bytes);
	packet_send_hex("", bytes, sizeof bytes);
	return NULL;
}

static const char *
write_registers(const char *rest)
{
	unsigned char bytes[REGISTERS_SIZE], old[REGISTERS_SIZE];
	struct registers registers;

	if (!packet_take_hex(&rest, bytes, sizeof bytes))
		return MALFORMED;
	travel_registers(&registers);
	registers_pack(&registers, old);
	registers_unpack(&registers, bytes);
	if (memcmp(bytes, old, sizeof old) != 0)
		registers_set(
		    travel_aside(!travel_is_off_course()), &registers);
	return "OK";
}

static bool
take_pair(const char **rest, uint64_t *first, uint64_t *second)
{
	return packet_take_number(rest, first) && packet_take(rest, ",") &&
	    packet_take_number(rest, second);
}

static const char *
read_memory(const char *rest)
{
	unsigned char bytes[MOST_BYTES];
	uint64_t address, size;

	if (!take_pair(&rest, &address, &size))
		return MALFORMED;
	if ((size = travel_read(address, bytes, MIN(size, sizeof bytes))) == 0)
		return UNREACHABLE;
	packet_send_hex("", bytes, size);
	return NULL;
}

static const char *
write_memory(const char *rest)
{
	unsigned char bytes[PACKET_MOST / 2];
	uint64_t address, size;

	if (!take_pair(&rest, &address, &size) || size > sizeof bytes ||
	    !packet_take(&rest, ":") || !packet_take_hex(&rest, bytes, size))
		return MALFORMED;
	if (address < TRACEE_END && address + size > TRACEE_CODE)
		return UNREACHABLE;
	return tracee_write(travel_aside(true), address, bytes, size) == size ?
	    "OK" :
	    UNREACHABLE;
}

static const char *
set_break(const char *rest)
{
	unsigned char code[PACKET_MOST / 2];
	uint64_t address, size;

	if (!take_pair(&rest, &address, &size))
		return MALFORMED;
	if (address - TRACEE_CODE < TRACEE_END - TRACEE_CODE)
		return UNREACHABLE;
	points_set_break(address);
	for (packet_take(&rest, ";"); packet_take(&rest, "X");
	     packet_take(&rest, ";")) {
		if (!packet_take_number(&rest, &size) || size > sizeof code ||
		    !packet_take(&rest, ",") ||
		    !packet_take_hex(&rest, code, size)) {
			points_clear_break(address);
			return MALFORMED;
		}
		points_add_condition(address, code, size);
	}
	return "OK";
}

static const char *
clear_break(const char *rest)
{
	uint64_t address, size;

	if (!take_pair(&rest, &address, &size))
		return MALFORMED;
	points_clear_break(address);
	return "OK";
}

static const char *
set_watch(const char *rest)
{
	uint64_t address, size;

	if (!take_pair(&rest, &address, &size))
		return MALFORMED;
	if (points_set_watch(address, size))
		return "OK";
	warnx("too much is watched; the limit is %d aligned words",
	    POINTS_MOST_PIECES);
	return MALFORMED;
}

static const char *
refuse_watch(const char *rest)
{
	(void)rest;
	warnx("only changes can be watched; use `watch`, not `rwatch` or "
	      "`awatch`");
	return MALFORMED;
}

static const char *
clear_watch(const char *rest)
{
	uint64_t address, size;

	if (!take_pair(&rest, &address, &size))
		return MALFORMED;
	points_clear_watch(address, size);
	return "OK";
}

static const char *
transfer(const char *rest, const char *data, size_t size)
{
	uint64_t offset, length;

	if (!take_pair(&rest, &offset, &length))
		return MALFORMED;
	offset = MIN(offset, size);
	length = MIN(length, size - offset);
	packet_send_binary(
	    offset + length < size ? "m" : "l", data + offset, length);
	return NULL;
}

static const char *
read_auxv(const char *rest)
{
	size_t size;
	const char *auxv = launch_auxv(&size);

	return transfer(rest, auxv, size);
}

static const char *
read_features(const char *rest)
{
	static const char text[] =
	    "<target><architecture>i386:x86-64</architecture><osabi>GNU/Linux</"
	    "osabi></target>";

	return transfer(rest, text, sizeof text - 1);
}

static const char *
find_thread_local(const char *rest)
{
	static struct phrase reply;
	uint64_t offset, link_map, address;

	rest += strcspn(rest, ",");
	if (!packet_take(&rest, ",") || !take_pair(&rest, &offset, &link_map))
		return MALFORMED;
	if ((address = code_thread_local(travel_copy(), link_map, offset)) == 0)
		return UNREACHABLE;
	reply = text_format("%" PRIx64, address);
	return reply.text;
}

static const char *
run_command(const char *rest)
{
	char command[256] = "", *text;
	size_t size = strlen(rest) / 2;
	bool understood;
	FILE *out;

	if (size >= sizeof command || !packet_take_hex(&rest, command, size))
		return MALFORMED;
	if ((out = open_memstream(&text, &size)) == NULL)
		err(1, NULL);
	understood = monitor_run(command, out);
	if (fclose(out) != 0)
		err(1, NULL);
	packet_say(text);
	free(text);
	return understood ? "OK" : MALFORMED;
}

static const char *
stop_acknowledging(const char *rest)
{
	(void)rest;
	packet_stop_acknowledging();
	return "OK";
}

static const struct request {
	const char *prefix;
	handler *handle;
	const char *reply; /* if there is nothing to do */
} requests[] = { { "g", read_registers, NULL }, { "G", write_registers, NULL },
	{ "m", read_memory, NULL }, { "M", write_memory, NULL },
	{ "c", go_on, NULL }, { "C", go_on, NULL }, { "s", step, NULL },
	{ "S", step, NULL }, { "b", go_back, NULL }, { "Z0,", set_break, NULL },
	{ "z0,", clear_break, NULL }, { "Z1,", set_break, NULL },
	{ "z1,", clear_break, NULL }, { "Z3,", refuse_watch, NULL },
	{ "Z4,", refuse_watch, NULL }, { "Z2,", set_watch, NULL },
	{ "z2,", clear_watch, NULL }, { "qXfer:auxv:read::", read_auxv, NULL },
	{ "qXfer:features:read:target.xml:", read_features, NULL },
	{ "qGetTLSAddr:", find_thread_local, NULL },
	{ "qRcmd,", run_command, NULL },
	{ "QStartNoAckMode", stop_acknowledging, NULL },
	{ "qSupported", NULL,
	    "PacketSize=4000;QStartNoAckMode+;ReverseStep+;ReverseContinue+;"
	    "swbreak+;"
	    "ConditionalBreakpoints+;qXfer:auxv:read+;qXfer:features:read+" },
	{ "?", NULL, "T05" }, { "H", NULL, "OK" }, { "T", NULL, "OK" },
	{ "qAttached", NULL, "0" }, { "D", NULL, "OK" },
	{ "vKill", NULL, "OK" } };

bool
requests_answer(const char *request)
{
	const char *reply = "";

	if (request[0] == 'k')
		return false;
	for (const struct request *r = requests;
	     r < requests + sizeof requests / sizeof *r; r++) {
		const char *rest = request;

		if (packet_take(&rest, r->prefix)) {
			reply = r->handle != NULL ? r->handle(rest) : r->reply;
			break;
		}
	}
	if (reply != NULL)
		packet_send(reply);
	return request[0] != 'D' && !packet_take(&request, "vKill");
}
