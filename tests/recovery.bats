#!/usr/bin/env bats
load common

recovery=$BUILD/tests/recovery

# Build ./faulty, which runs with the preloaded faults.
build_faulty() {
	need_plain_build
	"$CC" -D_GNU_SOURCE -shared -fPIC "$SOURCE/tests/faults.c" -o faults.so
	compile "$CC" "$SOURCE/tests/recovery.c" -Wl,--no-as-needed \
		"$PWD/faults.so" -o faulty
}

@test "200 seeded runs survive the killing of random processes" {
	need_linux
	on_both_engines "$recovery" kills
}

@test "output appears once although blocks die halfway, and the report tells" {
	need_interception
	PLAIN=1 "$recovery" output >plain
	for engine in auto fork; do
		FORKREV_ENGINE=$engine "$recovery" output 2>report | diff plain -
		grep "recovered 5 times and went on with 2 snapshots" report
	done
}

@test "recovery is bounded" {
	on_both_engines "$recovery" bounded
}

@test "a lack of descriptors is an error that names the remedy" {
	need_plain_build
	on_both_engines "$recovery" no_descriptors
}

@test "a limit on processes costs snapshots, not the gradient" {
	build_faulty
	FORKREV_ENGINE=fork FAULT_DEPTH=3 run -0 ./faulty either
	says "steps 8, snapshots 2," "a fork failed"
	FAULT_DEPTH=1 run -0 ./faulty either
	says "failed: " "cannot fork" "ulimit -u"
	FAULT_CALL=fork FAULT_TO=99 run -0 ./faulty either
	says "failed: " "cannot fork" "overcommit"
}

@test "whichever system call fails, the gradient is right or the error clear" {
	build_faulty
	for call in fcntl fork getrusage madvise mmap mprotect open pipe poll \
		prctl pread read send socketpair stat waitpid write; do
		for from in 1 2 3 7 15; do
			for to in $from $((from + 50)); do
				echo "$call $from $to"
				FAULT_CALL=$call FAULT_FROM=$from FAULT_TO=$to \
					on_both_engines ./faulty either
			done
		done
	done >log
	grep -q '^recovered' log
	grep '^failed: ' log >failures
	run -1 grep -Ev 'cannot|no memory|was killed|lost' failures
}

@test "SIGTERM is survived too, and losses leave a quarter of the snapshots" {
	on_both_engines "$recovery" terminated
}
