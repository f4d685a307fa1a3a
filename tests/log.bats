#!/usr/bin/env bats
# The debug log.  It goes to a file, which a replay without interception may not
# write.  The program also checks its gradient, and that no descriptor stays open.
# shellcheck disable=SC2154 # the counts come from the program
load common

log=$BUILD/tests/log

# logged SCENARIO: run it with the log, and load its counts.
logged() {
	FORKREV_DEBUG=1 "$log" "$1" </dev/null >out 2>err
	# shellcheck source=/dev/null
	source ./counts
	cat counts
	run -1 grep -Ev '^forkrev\[[1-9][0-9]*\]: [^ ]' err
	output=$(<err)
}

# has_lines COUNT PATTERN: so many lines go on like that after their prefix.
has_lines() {
	local found
	found=$(grep -Ec "^[^ ]+ $2" err) || true
	echo "$found lines match '$2'; expected $1"
	[ "$found" = "$1" ]
}

@test "the log has a line for each fork, and for the snapshot behind it" {
	FORKREV_ENGINE=fork logged plain
	has_lines "$forks" 'fork '
	# The root process is forked from no snapshot.
	has_lines $((forks - 1)) 'save step '
	has_lines $((forks - 1)) 'restore step '
	[[ $output == "forkrev[$caller]: "*"snapshots 8"* ]]
	[ "$(cut -d ' ' -f 1 err | sort -u | wc -l)" = $((forks + 1)) ]
}

@test "the log has a line for each save and restore of a journal" {
	need_journal
	for count in 1 3; do
		FORKREV_WORKERS=$count logged napping
		((journal_saves > 0 && journal_restores > 0))
		has_lines "$forks" 'fork '
		has_lines "$journal_saves" 'save step [0-9]+ in slot'
		has_lines "$journal_restores" 'restore step [0-9]+ from slot'
	done
}

@test "the log has the forks of workers, and goes on after a nested loop" {
	FORKREV_ENGINE=fork FORKREV_WORKERS=3 logged napping
	has_lines "$forks" 'fork '
	FORKREV_ENGINE=fork logged nested
	has_lines 2 'the loop ends'
	has_lines $((2 * forks)) 'fork '
}

@test "the log says why the journal steps aside" {
	need_journal
	logged troubled
	says "the journal steps aside: a block made the system call umask," \
		"leave step 11 to forks"
	has_lines "$forks" 'fork '
}

@test "the log says why snapshots are lowered" {
	need_linux
	need_plain_build
	for engine in auto fork; do
		FORKREV_ENGINE=$engine FORKREV_MEMORY=14M logged large
		((snapshots < 8))
		says "snapshots are lowered to $snapshots, since only" "fit in 14 MiB"
	done
}

@test "the log changes no output, and is silent unless it is asked for" {
	for engine in auto fork; do
		export FORKREV_ENGINE=$engine
		logged plain
		[ "$(wc -l <out)" = 62 ]
		"$log" plain 2>&1 | cmp out
		FORKREV_DEBUG=0 "$log" plain 2>&1 | cmp out
		FORKREV_DEBUG='' "$log" plain 2>&1 | cmp out
	done
}

@test "a bad FORKREV_DEBUG is an error, and no block runs" {
	for value in yes 2 01 '1 '; do
		FORKREV_DEBUG=$value run -0 "$log" plain
		[[ $output == "0 "*"FORKREV_DEBUG is \"$value\" but must be 0 or 1" ]]
	done
}

@test "the log has a failure from within a replay, whose own output is dropped" {
	logged failing
	has_lines 1 'failure: .* step 0 failed with a reason$'
}
