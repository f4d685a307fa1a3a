#!/usr/bin/env bats
# The README and the manual: their code, their transcripts and their links.
# Long loops need the journal, since a fork for each step would take too long.
# shellcheck disable=SC2154

load common
load mpirun

top=$BATS_TEST_DIRNAME/..
helpers=$BATS_TEST_DIRNAME/docs

# Listings that nothing here compiles, as blocks.awk names them.  Give the reason.
excused=()

setup_file() {
	cd "$BATS_FILE_TMPDIR" || return
	awk -f "$helpers/markdown.awk" -f "$helpers/blocks.awk" \
		"$top/README.md" "$top"/docs/*.md >blocks
}

setup() {
	cd "$BATS_TEST_TMPDIR" || return
	ln "$BATS_FILE_TMPDIR"/*.* .
	PATH=$BUILD/src:$PATH
}

# The pages' commands get this build in place of an installed one, and quick flags.
# shellcheck disable=SC2086,SC2317
{
	cc() { command $CC $CFLAGS $LDFLAGS -Wall -Werror "$@" -g0 -O0; }
	c++() { command $CXX $CFLAGS $LDFLAGS -Wall -Werror "$@" -g0 -O0; }
	pkg-config() {
		echo "-I$top/lib/include -fexceptions -L$BUILD/lib/.libs" \
			"-Wl,-rpath,$BUILD/lib/.libs -lforkrev"
	}
}

# Run the commands of a transcript, and print it with their output.
replay() {
	local line
	sed -n 's/^\$ //p' "$1" | while read -r line; do
		echo "\$ $line"
		eval "$line" 2>&1 </dev/null || echo "exit status $?"
	done
}

# Assert that each transcript is what its commands print.
follow() {
	local transcript
	for transcript; do
		replay "$transcript" | diff -u "$transcript" -
	done
}

need_cxx() {
	need "${CXX%% *}"
}

@test "README: its first program is the pendulum, which fails if its adjoint is wrong" {
	[ "$(grep -m 1 '\.inc$' "$BATS_FILE_TMPDIR/blocks")" = README.forkrev.inc ]
	tr -d ' \t\n' <README.forkrev.inc >shown
	tr -d ' \t\n' <"$top/examples/pendulum.c" | diff shown -
	need_journal
	mkdir examples
	cp README.forkrev.inc examples/pendulum.c
	follow README.forkrev.console
	sed 's/cos(x\[0\])/cos(x[1])/' README.forkrev.inc >wrong.c
	compile cc wrong.c
	run -1 ./a.out
	says "finite differences -0.9492554"
}

@test "README: its session in gdb and its figures are those of the manual" {
	local session=README.stepping-backwards-in-gdb.console
	grep -q reverse-continue $session
	sed -n 's/^    //p' "$top/docs/debugger.md" >hunt
	run -1 grep -vxF -e ... -f hunt $session

	awk -F ' *[|] *' '
		FILENAME !~ /README/ { if (!($2 in row)) row[$2] = $0; next }
		/^[|] `/ && ++rows && !index(row[$2], "| " $4) { print; wrong = 1 }
		END { exit wrong || !rows }' "$top/docs/benchmarks.md" "$top/README.md"
}

@test "tutorial: the plain loop, one adjoint, the loop and its checks" {
	follow tutorial.[12]-*.console
	need_journal
	follow tutorial.[34]-*.console
}

@test "tutorial: forkrev run reports these lines and these counts" {
	local steady='/^(by|  advances|  piped)/p; s/^(forkrev: .* in ).*/\1/p
		s/^(  (snapshots|forks|copied|memory|time)  ).*/\1/p'
	need_journal
	replay tutorial.5-*.console >printed
	run -1 grep '^exit status' printed
	run -0 sed -nE "$steady" printed
	says "times the optimum"
	sed -nE "$steady" tutorial.5-*.console >shown
	diff -u shown - <<<"$output"
}

@test "tutorial: the tape gives the gradient of the hand-written adjoint" {
	need_cxx
	need_plain_build
	follow tutorial.6-*.console
	grep -xF "$(tail -n 1 tutorial.6-*.console)" tutorial.3-*.console
}

@test "revolve: the three drivers give the same bits" {
	need_journal
	grep -q 'define HAVE_ADOLC' "$BUILD/config.h" || skip "needs ADOL-C"
	follow revolve.{two-drivers,keeping-your-own-copies}.console
	[ "$(sort -u revolve.txt | wc -l)" = 200 ]
}

@test "forkrev plan prints what the pages say" {
	follow revolve.terms-and-counts.console schedules.*.console
}

@test "the fragments of C compute what they should" {
	compile cc -xc "$helpers/fragments.c.in" -I.
	run -0 ./a.out
	grep -F "/* ${output% advances} */" schedules.planning-without-a-loop.inc
}

@test "the fragments of C++ compute what they should" {
	need_cxx
	compile c++ -std=c++14 -xc++ "$helpers/fragments.cc.in" -I.
	./a.out
}

# shellcheck disable=SC2086
@test "the loop over MPI computes what it should" {
	local flags
	[ "$MPI_PACKAGE" != no ] || skip "needs MPI"
	need "$MPIRUN"
	flags=$(command pkg-config --cflags --libs "$MPI_PACKAGE")
	compile cc -xc "$helpers/ranks.c.in" -I. -lforkrev-mpi $flags
	on_ranks 2 ./a.out
}

@test "no listing of C or C++ escapes these tests" {
	# A program is named in a transcript that runs; the rest is included.
	{
		printf '%s\n' README.forkrev.inc "${excused[@]}"
		grep -h '^\$ c[c+]' {tutorial,revolve}.*.console | tr ' ' '\n'
		sed -n 's/^#include "\(.*\)"/\1/p' "$helpers"/*.in ./*.[ch] ./*.cc
	} >covered
	grep -v '\.console$' "$BATS_FILE_TMPDIR/blocks" >listings
	echo "Include these in a file of tests/docs, or excuse them:"
	run -1 grep -vxFf covered listings
}

@test "every relative link and anchor resolves, and the README links every page" {
	local tmp=$PWD
	cd "$top"
	awk -f "$helpers/markdown.awk" -f "$helpers/links.awk" README.md docs/*.md >"$tmp/found"
	awk '$1 == "link" && $3 !~ /#/ { print $3 }' "$tmp/found" | xargs ls -d >/dev/null
	printf '%s\n' docs/*.md >"$tmp/pages"
	cd "$tmp"
	sed -n 's/^anchor //p' found >anchors
	awk '$1 == "link" && $3 ~ /#/ { print $3 }' found >wanted
	sed -n 's/^link README.md //p' found >linked
	echo "These do not resolve, or have no link:"
	run -1 grep -vxFf anchors wanted
	run -1 grep -vxFf linked pages
}
