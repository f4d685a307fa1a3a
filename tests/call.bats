#!/usr/bin/env bats
load common

call=$BUILD/tests/call

@test "calls run once and in order in every form of loop, and leave no file" {
	mkdir spool
	TMPDIR=spool on_both_engines "$call" random_loops
	rmdir spool
}

@test "the journal stays on through thousands of calls" {
	need_journal
	JOURNAL=1 "$call" long_loop
}

@test "workers read the log while it grows" {
	need_journal
	FORKREV_WORKERS=3 "$call" long_loop
	FORKREV_WORKERS=2 "$call" random_loops
}

@test "check mode's twins share one call" {
	need_linux
	need_plain_build
	"$call" checked
}

@test "blocks repeated after a recovery get their first replies" {
	on_both_engines "$call" killed_blocks
}

@test "a block killed during its call does not confuse the next" {
	FORKREV_ENGINE=fork "$call" killed_calls
}

@test "a loop does not start again from a caller that has run calls" {
	need_linux
	"$call" killed_root
}

@test "a replay whose calls differ is an error, and none of them runs" {
	on_both_engines "$call" divergence
}

@test "a log with nowhere to go is an error that names the folder" {
	"$call" no_room
}

@test "bad arguments and calls from a second thread are errors" {
	"$call" misuse
}

@test "a call can read a socket, which a block cannot" {
	on_both_engines "$call" connection
}

@test "a taped function and its external adjoints make calls" {
	on_both_engines "$call" taped
}

@test "check mode accepts calls in a program that binds its functions lazily" {
	need_linux
	need_plain_build
	"$CC" -D_GNU_SOURCE -I"$SOURCE/lib/include" "$SOURCE/tests/call.c" -o lazy \
		-pthread -Wl,-z,lazy "$BUILD/lib/.libs/libforkrev.a" -lbsd -lm
	./lazy checked
}
