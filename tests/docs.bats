#!/usr/bin/env bats
# The README and the manual: their code, their transcripts and their links.
# Long loops need the journal, since a fork for each step would take too long.
# shellcheck disable=SC2154

load common
load mpirun

top=$BATS_TEST_DIRNAME/..
helpers=$BATS_TEST_DIRNAME/docs

# Blocks that nothing here compiles, as blocks.awk names them.  Give the reason.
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
		diff -u "$transcript" <(replay "$transcript")
	done
}

need_cxx() {
	need "${CXX%% *}"
}

@test "README: its first program is the pendulum, which fails if its adjoint is wrong" {
	[ "$(grep -m 1 '\.inc$' "$BATS_FILE_TMPDIR/blocks")" = README.forkrev.inc ]
	diff <(tr -d ' \t\n' <README.forkrev.inc) \
		<(tr -d ' \t\n' <"$top/examples/pendulum.c")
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
	run -1 grep -vxF -e ... -f <(sed -n 's/^    //p' "$top/docs/debugger.md") $session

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
	run -0 sed -nE "$steady" <(replay tutorial.5-*.console)
	says "times the optimum"
	diff -u <(sed -nE "$steady" tutorial.5-*.console) - <<<"$output"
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

# shellcheck disable=SC2046
@test "the loop over MPI computes what it should" {
	[ "$MPI_PACKAGE" != no ] || skip "needs MPI"
	need "$MPIRUN"
	compile cc -xc "$helpers/ranks.c.in" -I. -lforkrev-mpi \
		$(command pkg-config --cflags --libs "$MPI_PACKAGE")
	on_ranks 2 ./a.out
}

@test "no block of C or C++ escapes these tests" {
	# A program is named in a transcript that runs; the rest is included.
	{
		printf '%s\n' README.forkrev.inc "${excused[@]}"
		grep -h '^\$ c[c+]' {tutorial,revolve}.*.console | tr ' ' '\n'
		sed -n 's/^#include "\(.*\)"/\1/p' "$helpers"/*.in ./*.[ch] ./*.cc
	} >covered
	echo "Include these in a file of tests/docs, or excuse them:"
	run -1 grep -vxFf covered <(grep -v '\.console$' "$BATS_FILE_TMPDIR/blocks")
}

@test "every relative link and anchor resolves, and the README links every page" {
	local found=$PWD/found
	cd "$top"
	awk -f "$helpers/markdown.awk" -f "$helpers/links.awk" README.md docs/*.md >"$found"
	echo "These do not resolve, or have no link:"
	run -1 grep -vxFf <(sed -n 's/^anchor //p' "$found") \
		<(awk '$1 == "link" && $3 ~ /#/ { print $3 }' "$found")
	awk '$1 == "link" && $3 !~ /#/ { print $3 }' "$found" | xargs ls -d >/dev/null
	run -1 grep -vxFf <(sed -n 's/^link README.md //p' "$found") \
		<(printf '%s\n' docs/*.md)
}
