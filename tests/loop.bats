#!/usr/bin/env bats
load common

loop=$BUILD/tests/loop

@test "a gradient equals its closed form, and the caller's state is kept" {
	on_both_engines "$loop" closed_form
}

@test "the forward block runs as often as exhaustive search allows" {
	on_both_engines "$loop" optimal
}

@test "regions may share pages with the state" {
	on_both_engines "$loop" regions
	on_both_engines "$loop" many_regions
}

@test "loops nest, and an ignored inner failure fails the outer loop" {
	on_both_engines "$loop" nested
}

@test "a context serves hundreds of gradients without growing" {
	need_plain_build
	GRADIENTS=300 "$loop" reuse
	FORKREV_ENGINE=fork "$loop" reuse
}

@test "counts have 64 bits" {
	on_both_engines "$loop" wide_counts
}

@test "bad regions and settings give a status and a message" {
	[ "$HAVE_LINUX" = no ] || export MAPPINGS_KNOWN=1
	on_both_engines "$loop" bad_input
}

@test "the value stack agrees with store-everything at any block size" {
	on_both_engines "$loop" value_stack
}

@test "misuse of the value stack is an error" {
	on_both_engines "$loop" value_stack_misuse
}

@test "the environment wins over the functions" {
	FORKREV_SNAPSHOTS=3 FORKREV_ENGINE=fork FORKREV_MEMORY=2GiB \
		run -0 "$loop" report
	says "snapshots 3, advances 210, forks 57, journal saves 0"
}

@test "a bad variable is named with its value" {
	for setting in SNAPSHOTS={0,-1,ten,3x,99999999999999999999} \
		MEMORY={0,-1,2X,2Gx,1.5.G,99999999999E} ENGINE=spoon SCHEDULE=treeverse:0 CHECK=maybe; do
		run -0 env "FORKREV_$setting" "$loop" report
		says "failed: " "FORKREV_${setting%=*} is \"${setting#*=}\""
	done
}

@test "the journal is on by default" {
	need_journal
	run -0 "$loop" report
	says "forks 3,"
	[[ $output != *"journal saves 0"* ]]
}

@test "a loop runs under a limit on address space" {
	need_plain_build
	ulimit -v 200000
	on_both_engines "$loop" closed_form
}

@test "an empty variable counts as not set" {
	run -0 env FORKREV_{SNAPSHOTS,MEMORY,WORKERS,ENGINE,SCHEDULE,CHECK}= "$loop" report
	says "steps 55, snapshots 7,"
}

@test "a loop leaves its thread as cancellable as it was" {
	"$loop" cancellation
}
