#!/usr/bin/env bats
load common

check=$BUILD/tests/check

need_check_mode() {
	need_linux
	need_plain_build
}

@test "check mode names the first step and the variable that differ" {
	need_check_mode
	"$check" sources
}

@test "check mode finds time(), locals, the heap and shared memory" {
	need_check_mode
	"$check" places
}

@test "check mode catches a forward block that touches an adjoint" {
	need_check_mode
	"$check" adjoints
}

@test "check mode accepts output, malloc and nested loops, and adds no output" {
	need_check_mode
	run -0 --separate-stderr "$check" no_false_alarm
	[ "$output" = "0 1 2 3 4 5 6 " ]
}

@test "check mode raises no false alarm on the examples" {
	need_check_mode
	export FORKREV_CHECK=1
	"$BUILD/examples/pendulum"
	need "$BUILD/examples/ode_gsl"
	"$BUILD/examples/ode_gsl"
}

@test "check mode says so where it cannot work" {
	[[ $HAVE_LINUX == no || $CFLAGS == *-fsanitize* ]] || skip "it can here"
	"$check" unavailable
}

@test "arc4random in a step is an error even without check mode" {
	need_interception
	on_both_engines "$check" random_without_check
}

@test "the Taylor test tells a right gradient from one 0.1% wrong" {
	"$check" taylor
}

@test "the Taylor test handles linear functions and bad input" {
	"$check" taylor_edges
}

@test "check mode sees the last step, and the byte after a second adjoint region" {
	need_check_mode
	"$check" edges
}
