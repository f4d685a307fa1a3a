#!/usr/bin/env bats
load common

failure=$BUILD/tests/failure

@test "a death in any block names the step and the cause" {
	run -0 on_both_engines "$failure" deaths
	# The program's exit handler ran in each caller, and nowhere else.
	[ "$output" = $'goodbye\ngoodbye' ]
}

@test "the cause is known although SIGCHLD is ignored" {
	on_both_engines "$failure" deaths_unheard
}

@test "no child runs on after return, goto or break" {
	for engine in auto fork; do
		FORKREV_ENGINE=$engine run -0 "$failure" exits
		[ "$output" = $'after 0\nafter 1\nafter 2' ]
	done
}

@test "the program's handlers and interrupted calls are fine" {
	on_both_engines "$failure" handlers
}

@test "the program's own child is left for it to reap" {
	on_both_engines "$failure" own_child
}

@test "Ctrl-C and the caller's death end the whole tree" {
	on_both_engines "$failure" interrupts
}

@test "shared memory that changes gives a warning, and is no region" {
	need_linux
	on_both_engines "$failure" shared_memory
}

@test "use of memory that a fork drops or wipes is named" {
	need_linux
	on_both_engines "$failure" hidden_memory
}

@test "a loop runs under valgrind, with its output once" {
	need valgrind
	need_plain_build
	compile "$CC" -g -gdwarf-4 "$SOURCE/tests/io.c" -o io
	PLAIN=1 ./io print >plain
	FORKREV_SNAPSHOTS=8 valgrind -q --error-exitcode=9 ./io print | diff plain -
}

@test "gcov counts the blocks" {
	need gcov
	need_plain_build
	cp "$SOURCE/examples/pendulum.c" .
	gcc --coverage -I"$SOURCE/lib/include" pendulum.c -o pendulum \
		-Wl,-u,__gcov_dump,-u,__gcov_reset "$BUILD/lib/.libs/libforkrev.a" \
		-lbsd -lm
	FORKREV_ENGINE=fork ./pendulum
	run -0 gcov -t ./*.gcda
	grep -E '^ *1000: .*x_bar\[1\] \+=' <<<"$output"
}

@test "a failure in the condition is not blamed on a block" {
	on_both_engines "$BUILD/tests/failure" in_condition
}
