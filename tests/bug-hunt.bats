# The hunt in docs/debugger.md, with the commands taken from the page itself.

load common

setup() {
	[ "$HAVE_DEBUGGER" = yes ] || skip "needs the debugger"
	need gdb
	cd "$BATS_TEST_TMPDIR" || return
	PATH=$BUILD/src:$PATH
	page=$SOURCE/docs/debugger.md
	cp "$SOURCE/examples/hunt.c" .
}

# Addresses, moments and the spacing of source lines depend on the tools.
portable() {
	sed -E 's/0x[0-9a-f]+( in |\s+)?//g; s/([Mm]oment| of) [0-9.]+/\1 N/g
		s/\s+/ /g; s/^ //'
}

@test "the hunt's program crashes by itself" {
	forkrev cc -g -O0 hunt.c -o hunt
	ulimit -c 0
	run -139 ./hunt
}

@test "gdb answers the hunt's commands as the page says" {
	local line commands=()

	forkrev cc -g -O0 hunt.c -o hunt
	while read -r line; do
		commands+=(-ex "$line")
	done < <(sed -n 's/^    (gdb) //p' "$page")
	run -0 forkrev gdb -nx -batch "${commands[@]}" ./hunt
	output=$(portable <<<"$output")
	says SIGSEGV "New value = (const struct site *) <lisbon>" "First true"

	# Each line of the page's answers, in order.  -batch leaves out a few.
	sed -n '/^    (gdb) continue/,/^### The fix/s/^    //p' "$page" |
		grep -Ev '^(\(gdb\)|Continuing|Run back|$)' | portable >answers
	while read -r line; do
		says "$line"
		output=${output#*"$line"}
	done <answers
}

@test "without the line that the hunt ends on, the program runs to its end" {
	local line

	line=$(sed -n 's/^    \$ sed \([0-9]*\)d .*/\1/p' "$page")
	grep -qF "#0  serve () at hunt.c:$line" "$page"
	sed "${line}d" hunt.c >fixed.c
	forkrev cc -g -O0 fixed.c -o fixed
	run -0 ./fixed
	[[ $output == Lisbon:* ]]
	grep -qxF "    $output" "$page"
}
