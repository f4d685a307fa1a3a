#!/usr/bin/env bats
load common

io=$BUILD/tests/io

# like_plain COMMAND: in folders of their own, both engines must leave the same
# files as the plain loop.
like_plain() {
	mkdir plain auto fork
	(cd plain && PLAIN=1 bash -e -o pipefail -c "$1")
	for engine in auto fork; do
		(cd $engine && FORKREV_ENGINE=$engine bash -e -o pipefail -c "$1")
		diff -r plain $engine
	done
	[ -s plain/out ]
}

# fails_with SCENARIO TEXT...: both engines give this message and no adjoint.
fails_with() {
	for engine in auto fork; do
		FORKREV_ENGINE=$engine run -0 "$io" "$1" < <(echo forcing)
		says "after: 0 " "${@:2}"
	done
}

@test "output to a file appears once and in order" {
	like_plain "'$io' print >out"
}

@test "output to a file opened for appending appears once" {
	like_plain "echo old >out; '$io' print >>out"
}

@test "output to a pipe appears once" {
	like_plain "'$io' print | cat >out"
}

@test "output to a terminal appears once" {
	need script
	like_plain "script -qec \"'$io' print\" /dev/null >out </dev/null"
}

@test "logs that are open before the loop are written once, in any mode" {
	like_plain "'$io' open_logs >out 2>err"
}

@test "files that steps create, append to, rename and remove" {
	need_interception
	like_plain "'$io' own_files >out"
}

@test "a log that step 0 opens takes the reverse blocks' lines too" {
	need_interception
	like_plain "'$io' late_log >out"
}

@test "without interception, a file that a step writes itself is refused" {
	[ "$HAVE_JOURNAL" = no ] || skip "this build has interception"
	fails_with late_log "writes a file" forkrev_first_pass
}

@test "a step may go back and rewrite a header" {
	like_plain "'$io' header >out"
}

@test "forkrev_first_pass guards other side effects" {
	like_plain "'$io' guarded >out"
}

@test "an unguarded command is refused before it runs twice" {
	need_interception
	fails_with command "step 2 starts a process" forkrev_first_pass
	[ "$(wc -l <commands)" = 2 ]
}

@test "fscanf, fread and read replay, and the caller's offsets stay" {
	like_plain "'$io' input >out"
}

@test "files that steps open and close themselves replay" {
	like_plain "'$io' own_input >out"
}

@test "standard input replays from a file" {
	like_plain "seq 100 >in; '$io' from_stdin <in | sed -n 1p >out"
}

@test "scratch files work within a step" {
	need_interception
	like_plain "'$io' scratch >out"
}

@test "a replay finds a truncated file empty" {
	need_interception
	like_plain "'$io' named_scratch >out"
}

@test "after the loop, ftell knows what the loop wrote" {
	like_plain "'$io' patched_header >out"
}

@test "an overwritten file is not read in reverse or mapped, and draws a warning" {
	need_interception
	fails_with overwritten "reverse block of step 23 reads" "step 0 maps" \
		"/latest, which forward blocks overwrite" "may undo the writes"
}

@test "journals go round a step that switches files" {
	need_journal
	"$io" rare_events
}

@test "a file that carries state is an error that names it" {
	need_interception
	fails_with file_as_state "read other bytes" /carried
}

@test "a pipe is refused by name, and its data is not lost" {
	fails_with from_stdin "step 3 reads from the pipe on descriptor 0" \
		"rest: forcing"
}

@test "a socket is refused by name" {
	fails_with from_socket "step 3 reads from the socket"
}

@test "C++ streams appear once, and an exception is an error" {
	# shellcheck disable=SC2086
	compile $CXX $CFLAGS "$SOURCE/tests/streams.cc" -o streams
	for engine in auto fork; do
		FORKREV_ENGINE=$engine run -0 ./streams
		[ "${#lines[@]}" = 2 ]
		[ "${lines[0]}" = a012345z ]
		[ "$(cat log)" = a012345z ]
		says "reverse block of step 2 left the loop with an exception"
	done
}

@test "gfortran's units appear once, in a file and in a pipe" {
	need gfortran
	gfortran -c "$SOURCE/tests/units.f90" -o say.o
	# shellcheck disable=SC2086
	compile $CC $CFLAGS "$SOURCE/tests/units.c" say.o -lgfortran -o units
	for engine in auto fork; do
		FORKREV_ENGINE=$engine ./units >out
		seq 0 10 | diff - out
		diff out unit
		FORKREV_ENGINE=$engine ./units | diff - out
	done
}

@test "copies of a descriptor share its offset in replays too" {
	like_plain "'$io' duplicates >out"
}

@test "a replay does not truncate a file again" {
	need_interception
	like_plain "'$io' truncated >out"
}

@test "the current folder and the resource limits are part of the state" {
	like_plain "'$io' process_settings >out"
}

@test "the report names the system call that made the journal step aside" {
	need_journal
	run -0 "$io" masking
	says "the journal stepped aside: a block made the system call umask,"
}

@test "symlink, utimensat and renameat2 happen once, and keep the journal on" {
	need_journal
	run -0 "$io" linking
	says "forks 3,"
	[[ $output != *"stepped aside"* ]]
	[ "$(readlink latest)" = frame23 ]
	[ "$(stat -c %Y latest)" = 23 ]
}

@test "a step that only asks for a resource limit keeps the journal on" {
	need_journal
	run -0 "$io" asking
	says "forks 3,"
}

@test "any changed byte of the input, or a change of order, is an error" {
	need_interception
	on_both_engines "$io" changed_input
	on_both_engines "$io" swapped_parts
}

@test "an open that fails only in the first pass is an error" {
	need_interception
	fails_with failed_open "read other bytes than their first pass; input"
}
