#!/usr/bin/env bats
load common

# build COMPILER [LIBRARY]
build() {
	need "$1"
	export OMP_WAIT_POLICY=passive KMP_BLOCKTIME=0 OPENBLAS_NUM_THREADS=2
	[ "$1" = "$CC" ] || need_plain_build
	# shellcheck disable=SC2086
	compile "$1" $CFLAGS -fopenmp "$SOURCE/tests/threads.c" \
		-Wl,--no-as-needed "${@:2}" -o threads
}

# The pool must not have pushed the journal aside.
keeps_journal() {
	run -0 ./threads "$1"
	[[ $HAVE_JOURNAL == no || $CFLAGS == *-fsanitize* ]] ||
		[[ $output =~ forks\ [0-9], ]]
	FORKREV_ENGINE=fork ./threads "$1"
}

@test "steps use libgomp, which ran before the loop" {
	build gcc
	keeps_journal openmp
}

@test "a pool may start in a forward or a reverse block" {
	build gcc
	keeps_journal cold
}

@test "check mode accepts parallel regions" {
	need_linux
	need_plain_build
	build gcc
	./threads checked
}

@test "workers' threadprivate data is refused, with either runtime" {
	need_linux
	build gcc
	./threads thread_private
	build clang
	./threads thread_private
}

@test "steps use libomp, keep its width and leave no file" {
	build clang
	touch before
	keeps_journal openmp
	# Other tests may run libomp now, but each file must have a living owner.
	find /dev/shm -ignore_readdir_race -name '__KMP_*' -newer before -printf '%f\n' >files
	while read -r file; do
		pid=${file#__KMP_REGISTERED_LIB_}
		kill -0 "${pid%_*}" || { sleep 1 && [ ! -e "/dev/shm/$file" ]; }
	done <files
}

@test "steps use OpenBLAS, which ran before the loop" {
	pkg-config --exists openblas || skip "needs OpenBLAS"
	build "$CC" -lopenblas
	keeps_journal blas
}

@test "output of an OpenMP worker appears once" {
	build "$CC"
	for engine in auto fork; do
		FORKREV_ENGINE=$engine run -0 ./threads worker_output
		[ "$output" = "0 1 2 3 4 5 6 7 8 9 10 11 " ]
	done
}

@test "other live threads are reported, unless allowed" {
	need_linux
	build "$CC"
	on_both_engines ./threads strangers
}

@test "waiting for a missing thread's lock is an error, not a hang" {
	need_interception
	build "$CC"
	on_both_engines ./threads held_lock
}

@test "hooks stop and start the program's own pool" {
	build "$CC"
	on_both_engines ./threads hooks
}

@test "two threads run loops at once" {
	need_plain_build
	build "$CC"
	on_both_engines ./threads two_loops
}
