#!/usr/bin/env bats
# The examples, run as a user would run them, under both engines.
# shellcheck disable=SC2154

load common

# 32 x 32 cells and 160 steps.
wave() {
	"$BUILD/examples/wave/wave" -n 32 -s 6 "$@"
}

# Assert that two numbers differ by less than a millionth, and are not 0.
close() {
	echo "comparing $1 with $2"
	awk -v a="$1" -v b="$2" 'BEGIN { exit !((a - b) ^ 2 < (1e-6 * b) ^ 2) }'
}

# Print the given field of each line of the last `run` that matches a pattern.
field() {
	awk "/$1/ { print \$$2 }" <<<"$output"
}

# Build ./variant from sources with extra flags, and without libpng.
build_variant() {
	# shellcheck disable=SC2046,SC2086
	"$BUILD/libtool" --silent --tag=CC --mode=link $CC $CFLAGS $LDFLAGS \
		-static -I"$SOURCE/lib/include" -o variant "$@" \
		"$BUILD/lib/libforkrev.la" $(pkg-config --cflags --libs libbsd) -lm
}

@test "pendulum: the adjoint matches finite differences" {
	for engine in fork auto; do
		run -0 env FORKREV_ENGINE=$engine "$BUILD/examples/pendulum"
		[ "${#lines[@]}" = 1 ]
		close "$(field adjoint 2 | tr -d ,)" "$(field adjoint 5)"
	done
}

@test "pendulum: a bad setting is named and fails the program" {
	run -1 env FORKREV_SNAPSHOTS=none "$BUILD/examples/pendulum"
	says FORKREV_SNAPSHOTS
}

@test "leapfrog: the adjoint matches the closed form" {
	for engine in fork auto; do
		run -0 env FORKREV_ENGINE=$engine "$BUILD/examples/leapfrog"
		close "$(field ^adjoint 2 | tr -d ,)" "$(field ^adjoint 5)"
		says "snapshots 7,"
	done
}

@test "ode_gsl: the opaque driver is restored, and the gradient is right" {
	need "$BUILD/examples/ode_gsl"
	for engine in fork auto; do
		run -0 env FORKREV_ENGINE=$engine "$BUILD/examples/ode_gsl"
		says "100 of 100 steps repeated bit for bit"
		for input in prey predators birth predation death growth; do
			close "$(field "^$input " 2)" "$(field "^$input " 3)"
		done
		echo "$output" >$engine.txt
	done
	diff fork.txt auto.txt
}

@test "wave: the gradient matches finite differences and store-everything" {
	for engine in fork auto; do
		FORKREV_ENGINE=$engine run -0 wave -m 100 -o $engine
		close "$(field '^  adjoint' 2)" "$(field '^  finite' 3)"
		says "identical, bit for bit"
		[ -s "$(field "^  $engine\\.p" 1)" ]
	done
	cmp fork.p* auto.p*
}

@test "wave: progress appears once and in order, though steps are replayed" {
	for engine in fork auto; do
		FORKREV_ENGINE=$engine run -0 wave -m 0
		(($(field advances 3) > 2 * 160))
		diff <(grep % <<<"$output") - <<-END
			$(echo "  forward" {0..100..10}%)
			$(echo "  reverse" {0..100..10}%)
		END
	done
}

@test "wave: a history that does not fit is computed, not stored" {
	run -0 wave -m 1 -t 256
	says "not run" "2.0 MiB (computed; room for 1 MiB)"
	[[ $output != *"bit for bit"* ]]
}

@test "wave: measured memory covers the history, and forkrev needs far less" {
	[ -r /proc/self/smaps_rollup ] || skip "needs /proc"
	need_plain_build
	run -0 wave -n 128 -t 512 -m 100
	says "64.0 MiB of history"
	stored=$(field '^  store everything' 5)
	reversed=$(field '^  forkrev ' 4)
	((${stored%.*} >= 64 && ${stored%.*} < 2 * 64))
	((${reversed%.*} > 0 && ${reversed%.*} < 64 / 2))
}

@test "wave: without libpng, a PPM whose gradient resembles the anomaly" {
	build_variant "$SOURCE"/examples/wave/*.c
	run -0 ./variant -n 100 -m 0
	says gradient.ppm
	[ "$(head -n 3 gradient.ppm | xargs)" = "P6 144 70 255" ]
	# Correlate red less blue between the two panels.
	tail -n +4 gradient.ppm | od -An -v -tu1 | tr -s ' ' '\n' | awk '
		NF { byte[count++] = $1 }
		END {
			for (y = 0; y < 70; y++) for (x = 0; x < 70; x++) {
				l = 3 * (144 * y + x); r = l + 3 * 74
				a = byte[l] - byte[l + 2]; b = byte[r] - byte[r + 2]
				ab += a * b; aa += a * a; bb += b * b
			}
			print "correlation", ab / sqrt(aa * bb)
			exit !(count == 3 * 144 * 70 && ab > 0.5 * sqrt(aa * bb))
		}'
}

@test "wave: a wrong gradient fails the program" {
	# As result regions, the adjoints come back as they were at the turn.
	build_variant -Dforkrev_adjoint=forkrev_result "$SOURCE"/examples/wave/*.c
	run -1 ./variant -n 32
	says "disagrees with finite differences"
}

@test "wave: bad options and an unwritable picture are reported" {
	run -2 wave -n 3
	says "side is too small: 3; use 20 to 10000"
	run -2 wave -t many
	says "steps is invalid: many"
	run -2 wave extra
	says "usage: wave"
	run -1 wave -t 50 -o missing/picture
	says missing/picture "No such file"
}
