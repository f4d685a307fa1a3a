#!/usr/bin/env bats
load common

tape=$BUILD/tests/tape
real=$BUILD/tests/real

@test "steps end at any depth of a recursion, their number known or not" {
	on_both_engines "$tape" steps_anywhere
}

@test "a taped loop with a hand-written solve passes the Taylor test" {
	on_both_engines "$tape" taped_loop
}

@test "a condition is taped, and a reverse block may seed" {
	on_both_engines "$tape" seeds_on_the_way
}

@test "misuse of the tape is an error" {
	on_both_engines "$tape" misuse
}

@test "the strategies agree, with Faure's counts and their output once" {
	for engine in auto fork; do
		FORKREV_ENGINE=$engine run -0 "$tape" strategies
		[ "$(printf '%s\n' "${lines[@]:0:4}" | sort -u)" = 012332331233233 ]
	done
}

@test "each operation agrees with finite differences and with tangent mode" {
	"$real" differences
}

@test "edge values have their stated derivatives" {
	"$real" edge_values
}

@test "each operation agrees with ADOL-C, at edge values too" {
	against_adolc "$real"
}

@test "random programs: the dot-product identity, and the same bits at any step size" {
	on_both_engines "$real" programs
}

@test "Hessian-vector products pass through the checkpoints" {
	"$real" hessian
}

@test "products accumulate, and errors are exceptions" {
	[ "$HAVE_LINUX" = no ] || export SEES_MAPPINGS=1
	on_both_engines "$real" interface
}

@test "generic code means the same for reals, duals and fused statements" {
	"$real" generic_code
}

@test "reals from elsewhere are constants, and a reassigned input is an error" {
	"$real" foreign_reals
}

@test "the adjoints are bounded by the live variables" {
	need_plain_build
	on_both_engines "$real" bounded
}

@test "the 10 x 10 determinant gives the cofactors within 32 MiB" {
	need_plain_build
	run -0 "$BUILD/examples/determinant"
	says "100 of 100 derivatives"
	awk '/^largest process/ { small = $3 < 32 } END { exit !small }' <<<"$output"
}

@test "the experiment runs as published, on a smaller matrix" {
	for engine in auto fork; do
		FORKREV_ENGINE=$engine run -0 "$BUILD/examples/determinant" -p -n 6
		says "36 of 36 derivatives" "nearly a million"
		awk '/^advances/ { same = $2 == $4 + 0 } END { exit !same }' <<<"$output"
	done
	run -2 "$BUILD/examples/determinant" -n 12
}

@test "the strategies example gives one gradient four ways" {
	run -0 "$BUILD/examples/strategies"
	[ "${#lines[@]}" = 5 ]
	[ "$(awk 'NR > 1 { print $NF }' <<<"$output" | sort -u | wc -l)" = 1 ]
}

@test "more pending adjoints than fit are an error, not a wrong gradient" {
	need_plain_build
	on_both_engines "$tape" too_many_pending
}
