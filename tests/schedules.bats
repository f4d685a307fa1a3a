#!/usr/bin/env bats
load common

schedules=$BUILD/tests/schedules

@test "each schedule runs as the simulator counts, with the same adjoint" {
	on_both_engines "$schedules" every_schedule
}

@test "a loop of unknown length has one first pass and the online counts" {
	on_both_engines "$schedules" unknown_length
}

@test "the value stack works with each schedule and each way to end" {
	on_both_engines "$schedules" with_value_stack
}

@test "a condition runs once on each state, and may read and print" {
	for engine in auto fork; do
		FORKREV_ENGINE=$engine run -0 "$schedules" reading_condition
		[ "$output" = "???????????10-1jihgfedcba" ]
	done
}

@test "a replay that takes a different number of steps is an error" {
	on_both_engines "$schedules" different_length
}

@test "evicted snapshots really exit" {
	need_linux
	"$schedules" evictions
}

@test "costs measured in one gradient plan the next" {
	on_both_engines "$schedules" measured_costs
}

@test "a schedule without the snapshots that it needs gives way, and says so" {
	FORKREV_SCHEDULE=store-all run -0 "$BUILD/tests/loop" report
	says "store-all needs 55 snapshots; binomial took over"
}

@test "check mode follows a loop of unknown length" {
	need_linux
	need_plain_build
	FORKREV_CHECK=1 run -0 "$schedules" reading_condition
	[ "$output" = "???????????10-1jihgfedcba" ]
}

@test "kills and hard loops do not upset the online schedule" {
	export FORKREV_SCHEDULE=online
	on_both_engines "$BUILD/tests/differential" wild 7 4
	need_linux
	RUNS=25 on_both_engines "$BUILD/tests/recovery" kills
}

@test "given and measured costs leave the floating-point flags alone" {
	on_both_engines "$schedules" costs_and_flags
	# A long loop is planned in another way; on forks it would take seconds.
	if [[ $HAVE_JOURNAL == yes && $CFLAGS != *-fsanitize* ]]; then
		STEPS=3000 "$schedules" costs_and_flags
	fi
}
