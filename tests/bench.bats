# The benchmark at a very small scale: its checks and its table, never a time.

load common

setup() {
	cd "$BATS_TEST_TMPDIR" || return
	bench=$BUILD/tests/bench/bench
	gradient=$BUILD/tests/bench/gradient/gradient
	need "$bench"
	need_plain_build
}

# Assert that the table has so many lines of figures under this label.
has_rows() {
	local amount='[0-9.]+( m?s| [KMG]iB|x)' found
	found=$(grep -cE "^ *$2 +$amount +$amount +-?[0-9.]+(x| us) .* (met|MISSED|-)( |$)" <<<"$output") || true
	[ "$found" -eq "$1" ] || {
		printf 'expected %s of %s in:\n%s\n' "$1" "$2" "$output"
		return 1
	}
}

need_weighing() {
	run "$bench" -d 10000 memory-tiny
	[[ $output != *"needs ptrace"* ]] || skip "needs ptrace and seccomp"
}

@test "every row on one core is complete, and its gradients agree" {
	need_weighing
	"$bench" -l | grep -Ev 'openmp|^two-|^either-' >names
	mapfile -t rows <names
	[ "${#rows[@]}" -gt 0 ]
	run -0 "$bench" -d 10000 -r 2 "${rows[@]}"
	for row in "${rows[@]}"; do
		has_rows 1 "$row"
	done
	says "Hardware: " "Every pair of gradients was bit-identical."
}

@test "the rows on two cores are complete, and their gradients agree" {
	run "$bench" -d 10000 -r 1 openmp 'two-*' 'either-*'
	[[ $output != *skipped* ]] || skip "needs OpenMP and two cores"
	[ "$status" -eq 0 ]
	has_rows 1 openmp
	has_rows 3 'two-[a-z]+'
	has_rows 6 'either-[a-z]+'
	says bound
}

@test "ten times the size adds both sizes and their growth" {
	need_weighing
	run -0 "$bench" -d 10000 -r 1 -x moving-hand memory-dense
	has_rows 2 "10x steps"
	has_rows 2 "10x state"
	has_rows 4 growth
}

@test "the pure scheme advances as often as revolve" {
	FORKREV_ENGINE=fork run -0 "$bench" -d 10000 -r 1 heavy
	says "FORKREV_ENGINE=fork, not the default"
	grep -q '^heavy .* 1\.00x$' <<<"$output"
}

@test "the peers agree when a moving window wraps and revolve runs out of slots" {
	for method in revolve revolve-written revolve-blocks; do
		"$gradient" -o -n 5003 -s 1003 -b 1024 -w 128 -m "$method" >all
		tail -c 128 all >"$method"
		cmp revolve "$method"
	done
}

@test "a gradient that differs fails the run" {
	cp "$bench" .
	mkdir gradient
	cat >gradient/gradient <<-END
		#!/bin/sh
		case "\$*" in *revolve) set -- -o -n 29 -b 32768 revolve ;; esac
		exec "$gradient" "\$@"
	END
	chmod +x gradient/gradient
	run -1 ./bench -d 10000 -r 1 dense
	says "dense: the gradients differ" FAILED
}

@test "more snapshots than the peer has fail the run" {
	FORKREV_SNAPSHOTS=25 run -1 "$bench" -d 10000 -r 1 dense
	says "unset FORKREV_SNAPSHOTS"
}

@test "a bad row or number is refused" {
	run -2 "$bench" dense nonesuch
	says "no row is named nonesuch"
	run -2 "$bench" -r 0
	says "-r 0 is too small"
}

@test "the tape's table is complete, and its gradients agree with ADOL-C's" {
	run -0 "$BUILD/tests/bench/tape" 1000
	[ "$(grep -cE 'x  at (most|least) ' <<<"$output")" = 8 ]
}
