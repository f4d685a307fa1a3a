#!/usr/bin/env bats
# The Fortran module, its example and its page.
# shellcheck disable=SC2154

load common

fortran() {
	compile "$FC" -I"$BUILD" "$@" -lforkrev-fortran
}

setup() {
	[ "$HAVE_FORTRAN" = yes ] || skip "needs the Fortran module"
	need_plain_build
	[ -e "$BUILD/lib/.libs/libforkrev.so" ] || skip "needs shared libraries"
	cd "$BATS_TEST_TMPDIR" || return
	faults=$BATS_FILE_TMPDIR/faults
	[ -x "$faults" ] || fortran "$SOURCE/tests/fortran/faults.f90" -o "$faults"
}

# fails FAULT STATUS TEXT: the caller alone goes on, with its adjoint untouched.
fails() {
	GFORTRAN_ERROR_BACKTRACE=0 run -0 --separate-stderr "$faults" "$1"
	says "status $2: " "$3"
	[ "${#lines[@]}" = 2 ]
	[ "${lines[1]}" = "adjoint 0" ]
}

# The page's fenced code in this language.
fenced() {
	sed -n "/^\`\`\`$1\$/,/^\`\`\`\$/{/^\`/!p;}" "$SOURCE/docs/fortran.md"
}

@test "gradients match a stored history at -O0, and in check mode" {
	fortran -O0 -fcheck=all,no-array-temps \
		"$SOURCE/tests/fortran/gradients.f90" -o gradients
	./gradients
	[ "$HAVE_LINUX" = no ] || FORKREV_CHECK=1 ./gradients one
}

@test "gradients match at -O3, with the module's source optimised into them" {
	compile "$FC" -O3 -flto "$SOURCE/lib/fortran/forkrev.f90" \
		"$SOURCE/tests/fortran/gradients.f90" -o gradients
	./gradients
	FORKREV_ENGINE=fork ./gradients one
}

@test "a region that could be a copy, or be optimised away, does not compile" {
	naming() {
		cat >region.f90 <<-END
			use forkrev
			type cell; real mass, heat; end type
			type(forkrev_loop) loop
			type(cell), target :: cells(4)
			real, target :: a(4, 4), x
			real :: plain(4), y
			call loop%$1
			end
		END
		"$FC" -I"$BUILD" -fsyntax-only region.f90
	}
	naming 'adjoint(a(:, 2))'
	naming 'result_scalar(cells(2)%heat)'
	for call in 'adjoint(plain)' 'adjoint(a(2, :))' 'adjoint(a(4:1:-1, 1))' \
		'adjoint(a([1, 3], 1))' 'result(cells%heat)' 'result(2*a)' \
		'adjoint_scalar(y)' 'result_scalar((x))'; do
		run -1 naming "$call"
	done
}

@test "a region that moves, or is named wrongly, fails the loop" {
	fails grow 3 "reverse block of step 3 failed with region 1, which has moved"
	fails move 3 "region 1, which has moved"
	fails deallocate 3 "region 1, which is not allocated"
	fails fewer 3 "fewer regions"
	fails more 3 "more regions"
	fails unallocated 1 "region 2, which is not allocated"
	fails null 1 "region 2, which is not allocated"
	fails overlap 1 overlaps
	fails early 1 "outside case (forkrev_regions)"
}

@test "each way out of the loop fails it, and names the step from 1" {
	local step="model: the reverse block of step 3"
	fails exit 3 "$step failed with exit or goto"
	fails goto 3 "$step failed with exit or goto"
	fails restart 3 "$step failed with exit or goto"
	fails return 3 "$step failed with return"
	fails stop 3 "$step called exit"
	fails error-stop 3 "$step called exit"
	fails bad-read 3 "$step called exit with status 2"
	fails bad-write 3 "$step called exit with status 2"
	fails fail 3 "$step failed with step 7 of mine"
	fails nested 3 "$step failed with a nested loop: inner"
	fails exit-regions 1 "finish before the end"
}

@test "settings reach the library, and bad ones and bad calls are named" {
	run -0 "$faults" none
	says "status 0" "steps 5, snapshots 2," "adjoint 2"
	for setting in snapshots memory workers schedule; do
		fails $setting 1 $setting
	done
	fails engine 1 '"steam"'
	fails costs 1 "the cost of step 2"
	fails negative 1 "steps is -1"
	fails no-start 1 "next without start"
	fails last 3 "last outside a forward block"
}

@test "output to units appears once, in files and in a pipe" {
	# Without interception, a replay may not open a file for writing.
	need_interception
	fortran "$SOURCE/tests/fortran/output.f90" -o output
	seq 9 >input
	seq 0 20 >expected
	for engine in auto fork; do
		rm -f appended
		FORKREV_ENGINE=$engine ./output >out
		for file in out text numbered stream appended; do
			diff expected $file
		done
		FORKREV_ENGINE=$engine ./output | diff expected -
	done
}

@test "burgers: the adjoint matches finite differences" {
	run -0 "$BUILD/examples/burgers"
	[ "${#lines[@]}" = 5 ]
	says "step 100: " "step 200: " "after 276 steps"
	awk '/adjoint/ { n += ($3 - $6) ^ 2 < (1e-5 * $6) ^ 2 } END { exit n != 2 }' \
		<<<"$output"
}

@test "the page's program prints what the page says" {
	fenced fortran >decay.f90
	fortran decay.f90
	run -0 ./a.out
	[ "$output" = "$(fenced console | tail -n 1)" ]
	# After 100 steps u is u / (1 + u), whose slope is 1 / (1 + u)^2.
	says "gradient 0.2500 0.1111 0.0625"
}
