#!/usr/bin/env bats
# Programs written or compiled for the first release must work with this library.
# The release's examples, headers and lists of symbols come from git's history.
# shellcheck disable=SC2154
load common
load mpirun

commit=c882b49
release=$BATS_FILE_TMPDIR/release
libraries=$BUILD/lib/.libs

setup_file() {
	[ -e "$SOURCE/.git" ] || return 0
	git -C "$SOURCE" cat-file -e "$commit^{commit}" 2>/dev/null || return 0
	mkdir "$release"
	git -C "$SOURCE" archive $commit examples lib/include lib/forkrev.map \
		lib/fortran | tar -x -C "$release"
}

setup() {
	[ -d "$release" ] || skip "needs git's history back to $commit"
	[ -e "$libraries/libforkrev.so" ] || skip "needs shared libraries"
	cd "$BATS_TEST_TMPDIR" || return
}

# build COMPILER ARGUMENT...: make ./recompiled with today's headers, and ./old
# with the release's, which stands for a binary from that time.
# shellcheck disable=SC2086
build() {
	compile "$1" $CFLAGS -g0 -O1 "${@:2}" -o recompiled
	compile "$1" $CFLAGS -g0 -O1 -I"$release/lib/include" "${@:2}" -o old
}

# both_say TEXT ARGUMENT...: each of the two programs succeeds and prints it.
# These examples fail unless their gradients are right.
both_say() {
	local program
	for program in ./recompiled ./old; do
		run -0 $program "${@:2}"
		says "$1"
	done
}

# exports NAME: the library has the release's soname, and all symbols in ./wanted.
exports() {
	run -0 objdump -p "$libraries/$1.so"
	[[ $output =~ SONAME\ +$1\.so\.0$'\n' ]]
	# A version serves old binaries whether or not it is the default one.
	nm -D --defined-only "$libraries/$1.so" |
		awk '{ sub(/@@/, "@"); print $NF }' >exported
	run -1 grep -vxFf exported wanted
}

@test "libforkrev has every symbol of the release, with its version" {
	awk '/^FORKREV_.*\{/ { version = $1 }
		sub(/;$/, "") && $1 ~ /^forkrev_/ { print $1 "@" version }
	' "$release/lib/forkrev.map" >wanted
	[ "$(wc -l <wanted)" = 56 ]
	exports libforkrev
}

# An old binary holds its own copy of each, which the library then uses.
@test "the exported variables have the release's sizes" {
	cat >sizes.c <<-'END'
		#include <forkrev_tape.h>
		#include <stdio.h>
		int main(void) {
			printf("forkrev_phase_ %zu\n", sizeof forkrev_phase_);
			printf("forkrev_tape_ %zu\n", sizeof forkrev_tape_);
		}
	END
	"$CC" -I"$release/lib/include" sizes.c -o sizes
	./sizes >wanted
	nm -D -S -t d --defined-only "$libraries/libforkrev.so" |
		awk '{ sub(/@.*/, ""); print $NF, $2 + 0 }' >exported
	run -1 grep -vxFf exported wanted
}

@test "libforkrev-mpi has every symbol of the release, with its version" {
	[ "$MPI_PACKAGE" != no ] || skip "needs MPI"
	sed -n 's/^int \(forkrev_mpi_[a-z_]*\)(.*/\1@FORKREV_MPI_0.1/p' \
		"$release/lib/include/forkrev_mpi.h" >wanted
	[ "$(wc -l <wanted)" = 5 ]
	exports libforkrev-mpi
}

@test "libforkrev-fortran has every symbol of the release" {
	[ "$HAVE_FORTRAN" = yes ] || skip "needs Fortran"
	"$FC" -shared -fPIC "$release/lib/fortran/forkrev.f90" -o release.so
	nm -D --defined-only release.so | awk '{ print $NF }' >wanted
	grep -q forkrev_MOD wanted
	exports libforkrev-fortran
}

@test "the release's pendulum, leapfrog and wave work" {
	build "$CC" "$release/examples/pendulum.c" -lbsd
	both_say adjoint
	build "$CC" "$release/examples/leapfrog.c" -lbsd
	both_say "snapshots 7,"
	build "$CC" "$release"/examples/wave/*.c -lbsd
	both_say "identical, bit for bit" -n 32 -s 6 -m 100
}

@test "the release's examples of the tape work" {
	build "$CXX" "$release/examples/determinant.cc" -lbsd
	both_say "36 of 36 derivatives" -p -n 6
	build "$CXX" "$release/examples/strategies.cc" -lbsd
	for program in ./recompiled ./old; do
		run -0 $program
		[ "$(grep -c ' 1904\.930418' <<<"$output")" = 4 ]
	done
}

@test "the release's example with GSL works" {
	pkg-config --exists gsl || skip "needs GSL"
	# shellcheck disable=SC2046
	build "$CC" "$release/examples/ode_gsl.c" $(pkg-config --cflags --libs gsl) -lbsd
	both_say "100 of 100 steps repeated bit for bit"
}

@test "the release's example with NLopt works" {
	# On forks alone, its hundreds of gradients take minutes.
	need_journal
	pkg-config --exists nlopt || skip "needs NLopt"
	# shellcheck disable=SC2046
	build "$CC" "$release/examples/fourdvar.c" $(pkg-config --cflags --libs nlopt) -lbsd
	both_say "recovered the initial state"
}

@test "the release's example with MPI works" {
	[ "$MPI_PACKAGE" != no ] || skip "needs MPI"
	need "$MPIRUN"
	# shellcheck disable=SC2046
	build "$CC" "$release/examples/fisher_mpi.c" -lforkrev-mpi \
		$(pkg-config --cflags --libs "$MPI_PACKAGE") -lbsd
	for program in ./recompiled ./old; do
		run -0 on_ranks 2 $program
		says "adjoint 758.2463, finite differences 758.2463"
	done
}

@test "the release's example in Fortran works" {
	[ "$HAVE_FORTRAN" = yes ] || skip "needs Fortran"
	need_plain_build
	mkdir module
	"$FC" -fsyntax-only -Jmodule "$release/lib/fortran/forkrev.f90"
	compile "$FC" -I"$BUILD" "$release/examples/burgers.f90" -lforkrev-fortran -o recompiled
	compile "$FC" -Imodule "$release/examples/burgers.f90" -lforkrev-fortran -o old
	both_say "after 276 steps"
}
