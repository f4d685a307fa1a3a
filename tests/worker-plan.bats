#!/usr/bin/env bats
load common

program=$BUILD/tests/worker-plan

@test "the worker plans' simulator counts as one would by hand" {
	"$program" simulator_counts
}

@test "the worker plans' simulator objects to each kind of fault" {
	"$program" simulator_objects
}

@test "parallel: the paper's lengths, resources and time" {
	"$program" lengths
}

@test "parallel: derived to 64 workers, and equal to what is played" {
	need python3
	python3 "$SOURCE/tests/worker-plan.py" 1 2 3 4 >derived
	[ "$(grep -c ' 64 workers' derived)" = 2 ]
	"$program" lengths >played
	[ -s played ]
	run -1 grep -vxFf derived played
}

@test "parallel: no length stalls, and one worker follows the same tree" {
	"$program" any_length
}

@test "parallel: any range has a split" {
	"$program" any_range
}

@test "overlap: random problems give legal plans within their slots" {
	"$program" overlap
}

@test "the actions of several workers give the store-everything adjoint" {
	"$program" public_plans
}

@test "bad workers or a bad reverse cost give an error" {
	"$program" bad_plans
}
