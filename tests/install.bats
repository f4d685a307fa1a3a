#!/usr/bin/env bats
load common

setup_file() {
	export PREFIX=$BATS_FILE_TMPDIR/stage
	make -s -C "$BUILD" install prefix="$PREFIX" >/dev/null
}

setup() {
	need_plain_build
	need pkg-config
	cd "$BATS_TEST_TMPDIR" || return
}

flags() {
	PKG_CONFIG_PATH=$PREFIX/lib/pkgconfig \
		pkg-config --define-variable=prefix="$PREFIX" "$@" forkrev
}

# strict COMPILER ARGUMENT...: build and run a user's program without a warning.
# shellcheck disable=SC2046
strict() {
	command -v "$1" >/dev/null || return 0
	"$@" -O2 -Werror -Wall -Wextra -pedantic -Wshadow -Wconversion -Wundef \
		"$SOURCE/tests/strict.c" $(flags --cflags --libs) -o user
	LD_LIBRARY_PATH=$PREFIX/lib ./user
}

@test "the header is free of warnings in strict C and C++" {
	strict gcc -std=c99 -Wdeclaration-after-statement -Wc++-compat
	strict gcc -std=c2x
	strict clang -std=c99 -Weverything
	for standard in 98 11 20; do
		strict g++ -xc++ -std=c++$standard -Wold-style-cast \
			-Wzero-as-null-pointer-constant -Wuseless-cast
	done
	strict clang++ -xc++ -std=c++17 -Weverything
}

# shellcheck disable=SC2046
@test "the static library links beside a user's names, through pkg-config" {
	echo 'int effects, run_current; void io_read(void) {}' >names.c
	"$CC" -static "$SOURCE/tests/strict.c" names.c -o user \
		$(flags --static --cflags --libs)
	./user
}

# shellcheck disable=SC2046
@test "forkrev.hpp builds from the installed copy, as a namespace" {
	cat >user.cc <<-'END'
		#include <forkrev.hpp>
		using forkrev::real;
		real f(const std::vector<real> &x) { return x[0] * forkrev::exp(x[1]); }
		int main() { return forkrev::gradient(f, { 3, 0 })[1] > 2.5 ? 0 : 1; }
	END
	for compiler in g++ clang++; do
		command -v $compiler || continue
		$compiler -Werror -Wall -Wextra -pedantic -Wshadow -Wconversion \
			-Wold-style-cast user.cc $(flags --cflags --libs) -o user
		LD_LIBRARY_PATH=$PREFIX/lib ./user
	done
}

@test "pkg-config lets a loop in C notice an exception" {
	[[ $(flags --cflags) == *-fexceptions* ]]
}

@test "the shared library exports versioned forkrev names only" {
	run -0 nm -D --defined-only "$PREFIX/lib/libforkrev.so"
	says "forkrev_new@@FORKREV_0.1"
	run -1 grep -v -e ' forkrev_.*@@FORKREV_' -e ' A FORKREV_' <<<"$output"
}

@test "the library needs only libc, libm and libbsd" {
	run -0 objdump -p "$PREFIX/lib/libforkrev.so"
	needed=$(grep NEEDED <<<"$output")
	run -1 grep -v -e 'lib[cm]\.so' -e libbsd -e ld-linux <<<"$needed"
}

@test "the command is installed" {
	LD_LIBRARY_PATH=$PREFIX/lib run -0 "$PREFIX/bin/forkrev" --version
	says "forkrev $(flags --modversion)"
}
