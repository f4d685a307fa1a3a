#!/usr/bin/env bats
load common

workers() {
	"$BUILD/tests/workers" "$@" </dev/null
}

@test "workers equal store-everything, within their number and the snapshots" {
	on_both_engines workers seeded
}

@test "the parallel schedules run by real processes, with the planned advances" {
	workers parallel
}

@test "workers serve a length that a condition or a break decides" {
	on_both_engines workers lengths
}

@test "workers serve the value stack and the tape" {
	on_both_engines workers recorded
}

@test "output with workers is that of one, also after recoveries" {
	FORKREV_WORKERS=1 workers output >one
	[ "$(wc -l <one)" = 81 ]
	for engine in auto fork; do
		FORKREV_ENGINE=$engine workers output | cmp one
		FORKREV_ENGINE=$engine workers recovery >recovered
		cat one one one | cmp recovered
	done
}

@test "workers read an input file each at its own place" {
	run -0 on_both_engines workers input
	if [ "$HAVE_JOURNAL" = yes ]; then
		[ "$(grep -c "workers overlapped" <<<"$output")" = 2 ]
	else
		says "left to one worker" "offset of an input file"
	fi
}

@test "replays side by side do not see each other's seeks" {
	need_interception
	workers offsets
}

@test "a scratch file that outlives its step is left to one worker" {
	need_interception
	on_both_engines workers scratch
}

@test "a failure in any worker names its own block" {
	on_both_engines workers failure
}

@test "a loop nested in a worker has one worker and no false warning" {
	on_both_engines workers nested
}

@test "a bad number of workers is refused, and a large one suits short loops" {
	workers settings
}

@test "planning leaves the floating-point flags alone" {
	on_both_engines workers flags
}

@test "no replay overtakes the first pass of a parallel schedule" {
	workers overtaking
}

@test "workers pass on the pending adjoints of all live variables" {
	on_both_engines workers live_variables
}
