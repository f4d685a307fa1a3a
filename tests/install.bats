#!/usr/bin/env bats
# An installed copy, as its user meets it.  `make installcheck` names the copy
# in BINDIR, LIBDIR and DATADIR, and sets INSTALLED.
load common
load mpirun

setup_file() {
	local stage=$BATS_FILE_TMPDIR/stage

	if [ -z "${INSTALLED-}" ]; then
		export BINDIR=$stage/bin LIBDIR=$stage/lib DATADIR=$stage/share
		make -s -C "$BUILD" install prefix="$stage" >/dev/null
		sed -i "s|^prefix=.*|prefix=$stage|" "$LIBDIR"/pkgconfig/*.pc
	fi
	export PATH=$BINDIR:$PATH
	export PKG_CONFIG_PATH=$LIBDIR/pkgconfig:${PKG_CONFIG_PATH-}
	unset LD_LIBRARY_PATH
}

setup() {
	need_plain_build
	need pkg-config
	cd "$BATS_TEST_TMPDIR" || return
}

flags() {
	pkg-config "$@" forkrev
}

# listing PAGE LANGUAGE: the page's first block of code in that language.
listing() {
	awk -v fence="\`\`\`$2" '
		inside && /^```/ { exit }
		inside
		$0 == fence { inside = 1 }
		END { exit !inside }' "$SOURCE/$1"
}

# The example fails unless its adjoint agrees with finite differences.
example_works() {
	run -0 "$@"
	says adjoint
}

# strict COMPILER ARGUMENT...: build and run a user's program without a warning.
# shellcheck disable=SC2046
strict() {
	command -v "$1" >/dev/null || return 0
	"$@" -O2 -Werror -Wall -Wextra -pedantic -Wshadow -Wconversion -Wundef \
		"$SOURCE/tests/strict.c" $(flags --cflags --libs) -o user
	LD_LIBRARY_PATH=$LIBDIR ./user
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
		LD_LIBRARY_PATH=$LIBDIR ./user
	done
}

@test "pkg-config lets a loop in C notice an exception" {
	[[ $(flags --cflags) == *-fexceptions* ]]
}

@test "the shared library exports versioned forkrev names only" {
	run -0 nm -D --defined-only "$LIBDIR/libforkrev.so"
	says "forkrev_new@@FORKREV_0.1"
	run -1 grep -v -e ' forkrev_.*@@FORKREV_' -e ' A FORKREV_' <<<"$output"
}

@test "the library needs only libc, libm and libbsd" {
	run -0 objdump -p "$LIBDIR/libforkrev.so"
	needed=$(grep NEEDED <<<"$output")
	run -1 grep -v -e 'lib[cm]\.so' -e libbsd -e ld-linux <<<"$needed"
}

@test "the README's example builds with the manual's Makefile" {
	listing README.md c >example.c
	listing docs/install.md make >Makefile
	MAKEFLAGS='' make
	example_works ./example
}

@test "the README's example builds with the manual's CMakeLists.txt" {
	need cmake
	listing README.md c >example.c
	listing docs/install.md cmake >CMakeLists.txt
	cmake -B build
	MAKEFLAGS='' cmake --build build
	example_works build/example
}

# shellcheck disable=SC2046
@test "the MPI example builds and runs" {
	[ "$MPI_PACKAGE" != no ] || skip "needs MPI"
	need "$MPIRUN"
	"$CC" "$SOURCE/examples/fisher_mpi.c" -o example -Wl,-rpath,"$LIBDIR" \
		$(pkg-config --cflags --libs forkrev-mpi) -lm
	example_works on_ranks 2 ./example
}

# shellcheck disable=SC2046
@test "the Fortran example builds and runs" {
	[ "$HAVE_FORTRAN" = yes ] || skip "needs Fortran"
	"$FC" "$SOURCE/examples/burgers.f90" -o example -Wl,-rpath,"$LIBDIR" \
		$(pkg-config --cflags --libs forkrev-fortran)
	example_works ./example
}

@test "the command finds the library beside it" {
	run -0 forkrev --version
	version=$(flags --modversion)
	says "forkrev $version"
	library=$(ldd "$BINDIR/forkrev" | awk '/libforkrev/ { print $3 }')
	[ "$library" -ef "$LIBDIR/libforkrev.so" ]
}

# shellcheck disable=SC2046
@test "plan, cost and run work" {
	# Griewank and Walther's example: 15 advances.
	run -0 forkrev plan --steps 10 --snapshots 3 --json
	[[ $output =~ \"advances\":\ *15[^0-9] ]]
	run -0 forkrev cost --size 1M --dirty 50% --rounds 1 --csv
	says fork copy

	listing README.md c >example.c
	"$CC" example.c -o example $(flags --cflags --libs) -lm -Wl,-rpath,"$LIBDIR"
	example_works forkrev run --snapshots 9 --svg run.svg -- ./example
	says example.c:
	grep -q '</svg>' run.svg
}

@test "cc, gdb and serve work" {
	local back=(-ex 'break exit' -ex continue -ex 'watch n' -ex reverse-continue)

	[ "$HAVE_DEBUGGER" = yes ] || skip "needs the debugger"
	need gdb
	cat >count.c <<-'END'
		#include <stdlib.h>
		int n = 41;
		int main(void) { n++; exit(0); }
	END
	forkrev cc -g count.c -o count
	run -0 forkrev gdb -nx -batch "${back[@]}" ./count
	says "Old value = 42" "New value = 41"
	run -0 gdb -nx -batch -ex 'target remote | forkrev serve ./count' \
		-x "$DATADIR/forkrev/commands.py" "${back[@]}" ./count
	says "Old value = 42" "New value = 41"
}

# completes [LINE WORDS]...: at the end of each line, Tab offers just its words.
completes() {
	local package=/usr/share/bash-completion/bash_completion

	[ -r $package ] || skip "needs bash-completion"
	XDG_DATA_DIRS=$DATADIR HOME=$PWD BASH_COMPLETION_COMPAT_DIR=none \
		bash --norc -s -- $package "$@" <<-'END'
		source "$1"
		__load_completion forkrev
		compopt() { :; }
		complete -W "its own" program
		while (($# > 1)); do
			COMP_LINE=$2 COMP_POINT=${#2} spaced=${2//=/ = }
			read -ra COMP_WORDS <<<"${spaced//:/ : }"
			[[ $2 != *' ' ]] || COMP_WORDS+=("")
			COMP_CWORD=$((${#COMP_WORDS[@]} - 1))
			_forkrev forkrev
			declare -A offered=() wanted=()
			for word in "${COMPREPLY[@]}"; do offered[$word]=1; done
			for word in $3; do wanted[$word]=1; done
			for word in "${COMPREPLY[@]}" $3; do
				[[ ${offered[$word]} != "${wanted[$word]}" ]] || continue
				echo "'$2' offers '${COMPREPLY[*]}', not '$3'"
				exit 1
			done
			shift 2
		done
	END
}

# values COMMAND OPTION: the names that --help gives for the option's value.
values() {
	forkrev "$1" --help | awk -v option="$2" '
		/^  --|^$/ { inside = $1 == option }
		inside { printf "%s ", substr($0, 21) }' |
		sed -E 's/\([^)]*\)|\[[^ ]*\]//g; s/(which|where|for) .*//; s/,| or / /g'
}

@test "completion offers the commands and options of each --help" {
	commands=$(forkrev --help | sed -n '/^Commands/,/^$/s/^  \([a-z]*\) .*/\1/p')
	cases=("forkrev " "$commands" "forkrev -" "--help --version")
	[ "$HAVE_DEBUGGER" = yes ] || commands=$(grep -vxE 'cc|gdb|serve' <<<"$commands")
	for command in $commands; do
		help=$(forkrev "$command" --help | sed '/^Examples/,$d')
		cases+=("forkrev $command --" "$(grep -oE -- '--[a-z-]+' <<<"$help --help")")

		# After an option that takes a value, no other option is offered.
		while read -r option _; do
			cases+=("forkrev $command $option --" "")
		done < <(grep -E '^  --[a-z-]+ [^ ]' <<<"$help")
	done
	completes "${cases[@]}"
}

@test "completion offers the values that --help names" {
	schedules=$(values plan --schedule)
	decimals=$(values plan --decimal)
	engines=$(values run --engine)
	patterns=$(values cost --pattern)
	completes \
		"forkrev plan --schedule " "$schedules" \
		"forkrev run --schedule=" "$schedules" \
		"forkrev plan --decimal " "$decimals" \
		"forkrev run --engine " "$engines" \
		"forkrev cost --pattern " "$patterns" \
		"forkrev cost --huge " "off on" \
		"forkrev cost --pattern moving,st" moving,strided
}

@test "completion offers files, and hands over to the program that is run" {
	touch a.svg a.json
	completes \
		"forkrev plan --svg a" a.svg \
		"forkrev run --json a" a.json \
		"forkrev plan --json --com" --compare \
		"forkrev gdb --args a" "a.json a.svg" \
		"forkrev run -- forkre" forkrev \
		"forkrev run --check --workers 2 forkre" forkrev \
		"forkrev run --schedule=treeverse:3,4 program " "its own" \
		"forkrev run --engine fork -- program --engine o" own \
		"forkrev serve --socket s program i" its
}

@test "uninstall leaves no file, and no folder of ours" {
	[ -z "${INSTALLED-}" ] || skip "needs the build"
	cp -a "$BATS_FILE_TMPDIR/stage" .
	make -s -C "$BUILD" uninstall prefix="$PWD/stage"
	run -0 find stage ! -type d -o -name '*forkrev*'
	[ -z "$output" ]
}

@test "the tarball holds what git tracks, and what configure needs" {
	[ -z "${INSTALLED-}" ] || skip "needs the build"
	[ -e "$SOURCE/.git" ] || skip "needs a git checkout"
	make -s -C "$BUILD" distdir distdir="$PWD/dist"
	git -C "$SOURCE" ls-files | sort >tracked
	find dist ! -type d | cut -d / -f 2- | sort |
		grep -vxE '\.aux/[^/]*[^~]|Makefile\.in|aclocal\.m4|configure' |
		diff tracked -
}
