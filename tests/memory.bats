#!/usr/bin/env bats
load common

setup() {
	need_linux
	need_plain_build
}

@test "the tree stays within the memory limit, and uses it" {
	on_both_engines "$BUILD/tests/memory" dense
}

@test "so does a loop of unknown length" {
	FORKREV_SCHEDULE=online on_both_engines "$BUILD/tests/memory" dense
}

@test "and so do two workers" {
	need_journal
	"$BUILD/tests/memory" workers
}

@test "state that is not written counts once" {
	on_both_engines "$BUILD/tests/memory" sparse
}

@test "a limit too small for one snapshot is an error" {
	on_both_engines "$BUILD/tests/memory" too_small
}

@test "a growing written set gets short journals below forks" {
	need_journal
	"$BUILD/tests/memory" growing
}

@test "the journal does not search a vast empty mapping" {
	need_journal
	"$BUILD/tests/memory" vast
}

@test "the memory limit has the last word on the number of workers" {
	on_both_engines "$BUILD/tests/memory" many_workers
}

@test "each worker's state counts when a journal's states grow late" {
	need_journal
	"$BUILD/tests/memory" late_growth
}

@test "a parallel schedule gives up its workers only if memory is short" {
	"$BUILD/tests/memory" parallel </dev/null
}

@test "the copies of large adjoints count against the limit" {
	on_both_engines "$BUILD/tests/memory" wide_adjoint
}

@test "the value stack counts against the limit" {
	"$BUILD/tests/memory" large_stack
}
