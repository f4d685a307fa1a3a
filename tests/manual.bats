#!/usr/bin/env bats
load common
load mpirun

man=$BATS_TEST_DIRNAME/../docs/man
include=$BATS_TEST_DIRNAME/../lib/include
mpi_page=$man/forkrev_mpi_attach.3

# section NAME PAGE...: the source of that section.
section() {
	awk -v wanted=".Sh $1" '/^\.Sh / { inside = $0 == wanted; next } inside' \
		"${@:2}"
}

names() {
	section NAME "$@" | awk '$1 == ".Nm" { print $2 }' | sort
}

# Cut the pages of section 3, as they are shown, into NAME.synopsis, with a
# declaration on each line but no macro; NAME.program; and NAME.output.
setup_file() {
	command -v mandoc >/dev/null || return 0
	cd "$BATS_FILE_TMPDIR" || return
	mandoc -Tascii -Oindent=5 "$man"/*.3 | LC_ALL=C sed $'s/.\b//g' | awk '
		/^[^ ]/ { section = $1; part = "program"; next }
		section == "NAME" { name = $1; sub(/,/, "", name); section = "" }
		section == "SYNOPSIS" && NF > 0 && $1 !~ /^FORKREV_/ {
			$1 = $1
			printf "%s%s", $0, (/^#|;$/ ? "\n" : " ") >(name ".synopsis")
		}
		section == "EXAMPLES" && sub(/^         /, "") { print >(name "." part); next }
		section == "EXAMPLES" && / prints/ { part = "output" }'
}

# build COMPILER SOURCE FLAG...: a program from a page, without a warning.
# shellcheck disable=SC2086
build() {
	compile $1 $CFLAGS $LDFLAGS -O0 -g0 -Wall -Werror "${@:2}" -o example
}

# The headers without their comments.
declarations() {
	cat "$include"/*.h | tr '\n' ' ' | sed -E 's,/\*([^*]|\*+[^*/])*\*+/,,g'
}

# source_with TEXT: the one file of the library that has this text.
source_with() {
	grep -rlF --include='*.c' -e "$1" "$include/.."
}

# options FILE...: the long options that each help, or each page, sets out.
options() {
	awk '
		FNR == 1 { page = /^\./; done = 0; print FILENAME, "--help" }
		/^Examples/ { done = 1 }
		done || (page && !/^\.(It |Op )?Fl /) { next }
		page { gsub(/ -/, " --") }
		{
			for (; match($0, /--[a-z][a-z-]*/); $0 = substr($0, RSTART + RLENGTH))
				print FILENAME, substr($0, RSTART, RLENGTH)
		}' "$@" | sort -u
}

@test "mandoc finds nothing to say at any level" {
	need mandoc
	# It looks for the pages that are referred to in the current folder.
	cd "$man"
	run -0 mandoc -Tlint -Wall ./*.[13]
	[ -z "$output" ]
}

@test "the functions and macros of the headers are the names of the pages" {
	{
		echo forkrev
		declarations | grep -oE '\<forkrev_[a-z_]*[a-z]\(|#define FORKREV_[A-Z_]+'
	} | sed 's/#define //; s/($//' | grep -vE '_H?$|^forkrev_callee' |
		sort -u >public
	names "$man"/*.3 | grep -vE '::|\.hpp$' | diff public -
}

@test "each exported symbol has a page and a prototype in it" {
	nm -D --defined-only "$BUILD"/lib/.libs/libforkrev*.so |
		sed -n 's/.* \(forkrev_[a-z_]*[a-z]\)\(@.*\)\{0,1\}$/\1/p' >exported
	grep -qx forkrev_new exported
	names "$man"/*.3 >named
	run -1 grep -vxFf named exported
	section SYNOPSIS "$man"/*.3 | cut -d ' ' -f 2 >declared
	run -1 grep -vxFf declared exported
}

@test "each constant, count and C++ name is described" {
	declarations | grep -oE '\<FORKREV_[A-Z_]*[A-Z] =' | tr -d ' =' >constants
	grep -qx FORKREV_OK constants
	awk '{ for (i = 1; i < NF; i++)
		if ($i ~ /^\.?(Dv|Er)$/) print $(i + 1) }' "$man"/*.3 >described
	run -1 grep -vxFf described constants

	file=$(source_with '] = "advances",')
	sed -n 's/.*\] = "\(.*\)",$/\1/p' "$file" | sort >counts
	sed -n 's/^\.It Cm //p' "$man/forkrev_status.3" | grep -oE '[a-z_]+' | sort |
		diff counts -
	file=$(source_with 'strcmp(name, "needed_workers")')
	grep -oP 'strcmp\(name, "\K\w+' "$file" | sort -u >counts
	sed -n 's/^\.It Cm //p' "$man/forkrev_plan_new.3" | sort | diff counts -

	sed -n '/^struct forkrev {/,/^};/p' "$include/forkrev.hpp" |
		grep -oP '(using |_\()\K\w+' | sort >members
	names "$man/forkrev.hpp.3" | sed -n 's/^forkrev:://p' | sort | diff members -
}

@test "each variable that the code reads is in an ENVIRONMENT, and no other" {
	names "$man"/*.3 >named
	grep -rhoE '"FORKREV_[A-Z_]+"' "$include/.." "$include/../../src" \
		--include='*.[ch]' | tr -d '"' |
		grep -vxFf named | sort -u >variables
	section ENVIRONMENT "$man"/*.[13] | grep -oP 'Ev \KFORKREV_\w+' | sort -u |
		diff variables -
}

@test "each command has a page with the options of its help, and no other" {
	commands=$("$BUILD/src/forkrev" --help | sed -n '/^Commands/,/^$/s/^  //p' |
		cut -d ' ' -f 1)
	echo forkrev >expected
	sort <<<"$commands" | sed 's/^/forkrev-/' >>expected
	names "$man"/*.1 | diff expected -
	for command in "" $commands; do
		[[ $HAVE_DEBUGGER = yes || $command != @(cc|gdb|serve) ]] || continue
		"$BUILD/src/forkrev" ${command:+"$command"} --help \
			>"forkrev${command:+-$command}.1"
	done
	options ./*.1 >helps
	grep -qx './forkrev-plan.1 --steps' helps
	helped=(./*.1)
	cd "$man"
	options "${helped[@]}" | diff "$BATS_TEST_TMPDIR/helps" -
}

# Each must compile by itself, but one link is enough for all.
@test "the prototypes in C agree with the headers, and the examples run" {
	need mandoc
	for page in "$man"/*.3; do
		[[ $page != *.hpp.3 && $page != "$mpi_page" ]] || continue
		name=${page##*/} name=${name%.3}
		printf '#include "%s"\n' "$BATS_FILE_TMPDIR/$name".{synopsis,program} \
			>"$name.c"
		printf '#define main %s_\n#include "%s.c"\n#undef main\n' \
			"$name" "$name" >>all
		calls+="|| ${name}_()"
		outputs+=("$BATS_FILE_TMPDIR/$name.output")
	done
	$CC -std=c11 -Wall -Werror -fsyntax-only -I"$include" ./*.c
	echo "int main(void) { return 0 $calls; }" | cat all - >all.c
	build "$CC" all.c
	./example >printed
	cat "${outputs[@]}" | diff - printed
}

# To declare one wrongly would only overload it, so cast to the page's type.
@test "so do those in C++" {
	need mandoc
	need "${CXX%% *}"
	page=$BATS_FILE_TMPDIR/forkrev.hpp
	{
		cat "$page.program"
		echo '#define SAME(f, t) static_assert(sizeof(' \
			'static_cast<decltype(&page::f t)>(&forkrev::f t)), "");'
		echo 'namespace page { using namespace forkrev;'
		echo 'struct any { real operator()(real) { return 0; } };'
		sed -E '/^#/d; s/(.* )forkrev::(\w+)(.*)/\1\2\3 SAME(\2, )/
			/^template/s/, \)$/, <any>)/; s/SAME\(fused.*//' "$page.synopsis"
		# gcc takes no address among the overloads of this one.
		echo 'static_assert(std::is_same<decltype(page::fused(any(), real())),' \
			'decltype(forkrev::fused(any(), real()))>::value, ""); }'
	} >example.cc
	grep -q 'SAME(gradient, <any>)' example.cc
	build "$CXX" example.cc -std=c++14
	./example >printed
	diff "$page.output" printed
}

# shellcheck disable=SC2086
@test "so do those for MPI" {
	need mandoc
	[ "$MPI_PACKAGE" != no ] || skip "needs MPI"
	need "$MPIRUN"
	page=$BATS_FILE_TMPDIR/forkrev_mpi_attach
	cat "$page".{synopsis,program} >example.c
	flags=$(pkg-config --cflags --libs "$MPI_PACKAGE")
	build "$CC" example.c -lforkrev-mpi $flags
	on_ranks 2 ./example >printed
	diff "$page.output" printed
}

@test "each name is installed, and uninstalled" {
	make -s -C "$BUILD" install-man install-man-links mandir="$PWD/man" >/dev/null
	pages=()
	for page in "$man"/*.[13]; do
		[[ $MPI_PACKAGE = no && $page = "$mpi_page" ]] || pages+=("$page")
	done
	names "${pages[@]}" >named
	find -L man -type f | sed 's,.*/,,; s/\.[13]$//' | sort | diff named -
	cmp man/man3/FORKREV_WHILE.3 "$man/FORKREV_FOR.3"
	make -s -C "$BUILD" uninstall-man uninstall-man-links mandir="$PWD/man" >/dev/null
	run -0 find man ! -type d
	[ -z "$output" ]
}
