#include <sys/param.h>

#include <err.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "../text.h"
#include "requests.h"
#include "reserved.h"

#define MOST_BYTES  (PACKET_MOST / 2 - 64)
#define MALFORMED   "E01"
#define UNREACHABLE "E14"

/*
 * A handler gets the rest of the packet after its prefix.  It returns the
 * reply, or NULL if it has sent one itself.
 */
typedef const char *handler(struct session *session, const char *rest);

/* gdb has its own numbers for signals.  The array has Linux's 0 to 31. */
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
send_phrase(struct session *session, struct phrase reply)
{
	connection_send(&session->connection, reply.text);
	return NULL;
}

/* Tell gdb why a move has ended, as a handler would. */
static const char *
report_stop(struct session *session, struct stop stop)
{
	if (stop.note != NULL)
		connection_print(&session->connection,
		    text_format("forkrev: %s\n", stop.note).text);
	if (stop.hits & HIT_SIGNAL)
		return send_phrase(
		    session, text_format("T%02x", gdb_signal(stop.signal)));
	if (stop.hits & HIT_END)
		return "T05replaylog:end;";
	if (stop.hits & HIT_BEGIN)
		return "T05replaylog:begin;";
	if (stop.hits & HIT_WATCHPOINT)
		return send_phrase(session,
		    text_format("T05watch:%" PRIx64 ";", stop.watchpoint));
	if (stop.hits & HIT_INTERRUPT)
		return "T02";
	if ((stop.hits & HIT_BREAKPOINT) &&
	    breakpoints_contain(&session->breakpoints,
		target_thread(&session->target)->state.regs.rip))
		return "T05swbreak:;";
	return "T05";
}

static const char *
go_on(struct session *session, const char *rest)
{
	(void)rest;
	return report_stop(session, target_forward(&session->target, false));
}

static const char *
step(struct session *session, const char *rest)
{
	(void)rest;
	return report_stop(session, target_forward(&session->target, true));
}

static const char *
go_back(struct session *session, const char *rest)
{
	if (strcmp(rest, "s") != 0 && strcmp(rest, "c") != 0)
		return "";
	return report_stop(
	    session, target_backward(&session->target, rest[0] == 's'));
}

static const char *
read_registers(struct session *session, const char *rest)
{
	unsigned char bytes[REGISTERS_SIZE];
	struct registers registers;

	(void)rest;
	target_registers(&session->target, &registers);
	registers_pack(&registers, bytes);
	connection_send_hex(&session->connection, "", bytes, sizeof bytes);
	return NULL;
}

static const char *
write_registers(struct session *session, const char *rest)
{
	unsigned char bytes[REGISTERS_SIZE], old[REGISTERS_SIZE];
	struct registers registers;

	if (!packet_take_hex(&rest, bytes, sizeof bytes))
		return MALFORMED;
	target_registers(&session->target, &registers);
	registers_pack(&registers, old);
	registers_unpack(&registers, bytes);
	if (memcmp(bytes, old, sizeof old) != 0)
		registers_set(target_scratch(&session->target,
				  !target_is_diverted(&session->target)),
		    &registers);
	return "OK";
}

static bool
take_pair(const char **rest, uint64_t *first, uint64_t *second)
{
	return packet_take_number(rest, first) && packet_take(rest, ",") &&
	    packet_take_number(rest, second);
}

static const char *
read_memory(struct session *session, const char *rest)
{
	unsigned char bytes[MOST_BYTES];
	uint64_t address, size;

	if (!take_pair(&rest, &address, &size))
		return MALFORMED;
	if ((size = target_read(&session->target, address, bytes,
		 MIN(size, sizeof bytes))) == 0)
		return UNREACHABLE;
	connection_send_hex(&session->connection, "", bytes, size);
	return NULL;
}

static const char *
write_memory(struct session *session, const char *rest)
{
	unsigned char bytes[PACKET_MOST / 2];
	uint64_t address, size;

	if (!take_pair(&rest, &address, &size) || size > sizeof bytes ||
	    !packet_take(&rest, ":") || !packet_take_hex(&rest, bytes, size))
		return MALFORMED;
	if (address < reserved_end() && address + size > RESERVED_START)
		return UNREACHABLE;
	return process_write(target_scratch(&session->target, true)->process,
		   address, bytes, size) == size ?
	    "OK" :
	    UNREACHABLE;
}

static const char *
set_breakpoint(struct session *session, const char *rest)
{
	unsigned char code[PACKET_MOST / 2];
	uint64_t address, size;

	if (!take_pair(&rest, &address, &size))
		return MALFORMED;
	if (address - RESERVED_START < reserved_end() - RESERVED_START)
		return UNREACHABLE;
	breakpoints_set(&session->breakpoints, address);
	for (packet_take(&rest, ";"); packet_take(&rest, "X");
	     packet_take(&rest, ";")) {
		if (!packet_take_number(&rest, &size) || size > sizeof code ||
		    !packet_take(&rest, ",") ||
		    !packet_take_hex(&rest, code, size)) {
			breakpoints_clear(&session->breakpoints, address);
			return MALFORMED;
		}
		breakpoints_add_condition(
		    &session->breakpoints, address, code, size);
	}
	return "OK";
}

static const char *
clear_breakpoint(struct session *session, const char *rest)
{
	uint64_t address, size;

	if (!take_pair(&rest, &address, &size))
		return MALFORMED;
	breakpoints_clear(&session->breakpoints, address);
	return "OK";
}

static const char *
set_watchpoint(struct session *session, const char *rest)
{
	uint64_t address, size;

	if (!take_pair(&rest, &address, &size))
		return MALFORMED;
	if (watchpoints_set(&session->watchpoints, address, size))
		return "OK";
	warnx("too much is watched; the limit is %d aligned words",
	    WATCHPOINTS_MOST_PIECES);
	return MALFORMED;
}

static const char *
refuse_watchpoint(struct session *session, const char *rest)
{
	(void)session;
	(void)rest;
	warnx("only changes can be watched; use `watch`, not `rwatch` or "
	      "`awatch`");
	return MALFORMED;
}

static const char *
clear_watchpoint(struct session *session, const char *rest)
{
	uint64_t address, size;

	if (!take_pair(&rest, &address, &size))
		return MALFORMED;
	watchpoints_clear(&session->watchpoints, address, size);
	return "OK";
}

/* Send the part of an object that a qXfer request asks for. */
static const char *
transfer(
    struct session *session, const char *rest, const char *data, size_t size)
{
	uint64_t offset, length;

	if (!take_pair(&rest, &offset, &length))
		return MALFORMED;
	offset = MIN(offset, size);
	length = MIN(length, size - offset);
	connection_send_binary(&session->connection,
	    offset + length < size ? "m" : "l", data + offset, length);
	return NULL;
}

static const char *
read_auxv(struct session *session, const char *rest)
{
	const struct auxv *auxv = &session->auxv;

	return transfer(session, rest, (const char *)auxv->items,
	    auxv->count * sizeof *auxv->items);
}

static const char *
read_features(struct session *session, const char *rest)
{
	static const char text[] =
	    "<target><architecture>i386:x86-64</architecture><osabi>GNU/Linux</"
	    "osabi></target>";

	return transfer(session, rest, text, sizeof text - 1);
}

static const char *
find_thread_local(struct session *session, const char *rest)
{
	uint64_t offset, link_map, address;

	rest += strcspn(rest, ",");
	if (!packet_take(&rest, ",") || !take_pair(&rest, &offset, &link_map))
		return MALFORMED;
	if ((address = code_thread_local(
		 target_thread(&session->target), link_map, offset)) == 0)
		return UNREACHABLE;
	return send_phrase(session, text_format("%" PRIx64, address));
}

static const char *
run_command(struct session *session, const char *rest)
{
	char command[256] = "", *text;
	size_t size = strlen(rest) / 2;
	bool understood;
	FILE *out;

	if (size >= sizeof command || !packet_take_hex(&rest, command, size))
		return MALFORMED;
	if ((out = open_memstream(&text, &size)) == NULL)
		err(1, NULL);
	understood = monitor_run(&session->monitor, command, out);
	if (fclose(out) != 0)
		err(1, NULL);
	connection_print(&session->connection, text);
	free(text);
	return understood ? "OK" : MALFORMED;
}

static const char *
stop_acknowledging(struct session *session, const char *rest)
{
	(void)rest;
	connection_stop_acknowledging(&session->connection);
	return "OK";
}

static const struct request {
	const char *prefix;
	handler *handle;
	const char *reply; /* the fixed reply, if there is no handler */
} requests[] = { { "g", read_registers, NULL }, { "G", write_registers, NULL },
	{ "m", read_memory, NULL }, { "M", write_memory, NULL },
	{ "c", go_on, NULL }, { "C", go_on, NULL }, { "s", step, NULL },
	{ "S", step, NULL }, { "b", go_back, NULL },
	{ "Z0,", set_breakpoint, NULL }, { "z0,", clear_breakpoint, NULL },
	{ "Z1,", set_breakpoint, NULL }, { "z1,", clear_breakpoint, NULL },
	{ "Z3,", refuse_watchpoint, NULL }, { "Z4,", refuse_watchpoint, NULL },
	{ "Z2,", set_watchpoint, NULL }, { "z2,", clear_watchpoint, NULL },
	{ "qXfer:auxv:read::", read_auxv, NULL },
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
requests_answer(struct session *session, const char *request)
{
	const char *reply = "";

	if (request[0] == 'k')
		return false;
	for (const struct request *r = requests;
	     r < requests + sizeof requests / sizeof *r; r++) {
		const char *rest = request;

		if (packet_take(&rest, r->prefix)) {
			reply = r->handle != NULL ? r->handle(session, rest) :
						    r->reply;
			break;
		}
	}
	if (reply != NULL)
		connection_send(&session->connection, reply);
	return request[0] != 'D' && !packet_take(&request, "vKill");
}
