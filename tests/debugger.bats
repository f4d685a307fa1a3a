#!/usr/bin/env bats
# shellcheck disable=SC2016,SC2153
load common

here=$BATS_TEST_DIRNAME/debugger
forkrev=$BUILD/src/forkrev

setup_file() {
	[ "$HAVE_DEBUGGER" = yes ] || return 0
	"$forkrev" cc gcc -g -O0 "$here/subject.c" -o "$BATS_FILE_TMPDIR/subject"
}

setup() {
	[ "$HAVE_DEBUGGER" = yes ] || skip "the debugger is left out"
	need gdb
	cd "$BATS_TEST_TMPDIR" || return
	ln -s "$BATS_FILE_TMPDIR/subject" .
	mkdir tmp
	export TMPDIR=$PWD/tmp
	unset CC CXX CFLAGS LDFLAGS
}

# Nothing that a test has started may outlive it, and no file either.
teardown() {
	[ -d tmp ] || return 0
	[ -z "$(ls tmp)" ]
	for pid in $(pgrep -x subject) $(pgrep -x walker); do
		[ "$(readlink "/proc/$pid/cwd")" != "$PWD" ]
	done
}

# The number of the line with this mark.
line() {
	grep -hn "\[$1\]" "$here"/*.{c,cc,f90} | cut -d: -f1
}

# debug 'PROGRAM ARGUMENT...' COMMAND...: a whole session, in $output.
debug() {
	local command words=()
	for command in "${@:2}"; do
		words+=(-ex "$command")
	done
	# shellcheck disable=SC2086
	run "$forkrev" gdb -nx -q -batch "${words[@]}" --args $1
}

# The values that the session has printed, on one line.
values() {
	sed -n 's/^\$[0-9]* = //p' <<<"$output" | paste -sd ' '
}

# walk COMPILER OPTIMISATION SEED
walk() {
	need "$1"
	"$forkrev" cc "$1" -g "$2" "$here/walker.c" -o walker
	export TRACE=trace.json
	gdb -nx -q -batch -x "$here/oracle.py" ./walker
	SEED=$3 run "$forkrev" gdb -nx -q -batch -x "$here/oracle.py" ./walker
	says "agreed on 70 commands"
}

@test "random commands agree with a forward trace: gcc -O0" {
	walk gcc -O0 1
}

@test "random commands agree with a forward trace: gcc -O2" {
	walk gcc -O2 2
}

@test "random commands agree with a forward trace: clang -O0" {
	walk clang -O0 3
}

@test "random commands agree with a forward trace: clang -O2" {
	walk clang -O2 4
}

@test "from a crash, a watchpoint leads back to the store" {
	need clang
	for build in 'gcc -O0' 'gcc -O2 -no-pie' 'clang -O2 -pipe' 'gcc -O1 -static'; do
		# shellcheck disable=SC2086
		"$forkrev" cc $build -g "$here/subject.c" -o other 2>/dev/null
		debug './other pointer' continue 'watch -l record.link' \
			reverse-continue backtrace stepi 'print (long)record.link'
		says SIGSEGV "subject.c:$(line crash)" "subject.c:$(line smash)" " main ("
		[ "$(values)" = 8 ]
	done
}

@test "a store and a crash inside libc are found too" {
	debug './subject overflow' continue reverse-stepi 'watch -l record.link' \
		reverse-continue backtrace 'print *record.link'
	says SIGSEGV "subject.c:$(line overflow)"
	[ "$(values)" = 42 ]
}

@test "a failed assertion and the exit hold the process" {
	debug './subject assertion' continue continue 'break bump' reverse-continue 'print by'
	says SIGABRT "dies of SIGABRT"
	[ "$(values)" = 2 ]
	debug ./subject continue continue "break subject.c:$(line end)" reverse-continue 'print total'
	says "exits with status 3" "No more reverse-execution history"
	[ "$(values)" = 10 ]
}

@test "a watchpoint sees a change that is undone a moment later" {
	debug './subject toggle' continue 'watch toggled' reverse-continue frame \
		reverse-continue reverse-continue continue 'print toggled'
	says "subject.c:$(line toggle)" "No more reverse-execution history"
	[ "$(values)" = 1 ]
}

@test "frequent hits, conditions, reals and thread-locals, in both directions" {
	debug './subject pointer' continue "break $(line loop)" reverse-continue \
		'print i' delete "break $(line loop) if i == 2999000" reverse-continue \
		'print i' reverse-next reverse-next 'print i' continue 'print i' \
		'forkrev goto start' 'tbreak bump' continue finish next next 'print real' 'print local'
	[ "$(values)" = "2999999 2999000 2998999 2999000 1.2500001000000001 5" ]
}

@test "callbacks, signal handlers and longjmp can be crossed backward" {
	debug './subject tangle' 'handle SIGUSR1 nostop' "break $(line landed)" continue \
		'break on_signal' reverse-continue 'print sink' "break $(line sorted)" \
		reverse-continue 'print values' reverse-next 'print values' 'break compare' \
		continue reverse-finish backtrace delete "break $(line landed)" continue \
		'reverse-stepi 30' continue 'print sink'
	says "subject.c:$(line qsort)"
	[ "$(values)" = "0 {1, 3, 5, 9} {5, 3, 9, 1} 10" ]
}

@test "a call into a library is one step, backward and then forward" {
	debug './subject tangle' 'handle SIGUSR1 nostop' "break $(line landed)" continue delete \
		'print $pc' 'reverse-stepi 12' 'stepi 12' 'print $pc == $1' \
		"break $(line sorted)" reverse-continue next reverse-step frame 'rwatch total' continue
	[[ $(values) == *" 1" ]]
	says "#0  tangle ()" "only changes can be watched"
}

@test "the benchmark's table is complete" {
	need python3
	need_plain_build
	run -0 python3 "$SOURCE/tests/bench/debugger/bench.py" "$forkrev" -d 1000
	[ "$(grep -cE ' (met|MISSED)' <<<"$output")" -ge 4 ]
}

@test "output appears once, and a replay sees the same world" {
	echo abcdef >data
	echo typed >input
	debug './subject world' "break $(line seen)" continue 'print seen' continue \
		'forkrev goto start' continue 'print seen' continue <input
	mapfile -t seen < <(sed -n 's/^\$[0-9]* = //p' <<<"$output")
	[[ ${seen[0]} == *typed*abcdef*"97 'a'"* ]]
	[ "${seen[0]}" = "${seen[1]}" ]
	[ "$(grep -cx -e printed -e ended <<<"$output")" = 2 ]
}

@test "fchown, pwritev2 and preadv2 run once, and are replayed from the log" {
	printf abcdef >data
	debug './subject vectors' "break $(line scattered)" continue 'print head' 'print tail' \
		continue 'forkrev goto start' continue 'print head' 'print tail' continue
	says "exits with status 3"
	[ "$(values)" = '"cde" "fXY" "cde" "fXY"' ]
	[ ! -s data ]
}

@test "sendmsg raises SIGPIPE in a replay only where it did at first" {
	debug './subject hangup' 'handle SIGPIPE nostop' "break $(line 'hung up')" continue \
		'print sink' 'forkrev goto start' continue 'print sink'
	[ "$(values)" = "13 13" ]
}

@test "function calls and assignments do not spoil the history" {
	debug './subject pointer' continue 'print bump(1) - total' 'print (int)strlen("four")' \
		'print *(char *)0' 'call smash(0)' 'break smash' reverse-continue 'print total' \
		'print bump(0)' 'set var total = 0' 'print total' next 'print total'
	says "have been dropped"
	[ "$(values)" = "0 4 2997 2997 0 2997" ]
}

@test "moments can be named, revisited and found by bisection" {
	debug './subject pointer' continue 'forkrev when' 'forkrev bisect total > 5000' \
		'print total > 5000' reverse-stepi 'print total > 5000' frame \
		'forkrev goto end' frame 'forkrev goto 1.99' 'forkrev bisect total < 0'
	says "Moment " "subject.c:$(line bump)" "subject.c:$(line crash)" "cannot goto 1.99" "false now"
	[ "$(values)" = "1 0" ]
}

@test "snapshots stay within their budget" {
	(sleep 2 && touch enough) &
	FORKREV_SNAPSHOTS=8 debug './subject lengthy' continue 'forkrev snapshots' \
		'break bump' reverse-continue 'forkrev snapshots' \
		'shell pgrep -c -P "$(ps -o ppid= -p $PPID | tr -d " ")" -x subject >count'
	wait $!
	says "6 snapshots of at most 8" "iB  snapshot"
	[ "$(<count)" -ge 2 ]
	[ "$(<count)" -le 9 ]
}

@test "threads, fork, exec and other system calls are refused by name" {
	for case in 'thread:starts a thread' 'fork:forks a process' \
		'exec:calls exec (execve)' 'timer:unsupported system call (alarm)' \
		'message:unsupported system call (recvmsg)' \
		'peer:unsupported system call (accept)' \
		'nameless:unsupported system call (unknown)'; do
		debug "./subject ${case%%:*}" continue 'break bump' reverse-continue 'print by'
		says "${case#*:}"
		[ "$(values)" = 4 ]
	done
}

@test "a replay that diverges is reported" {
	debug './subject diverge' continue 'forkrev goto start' continue
	says "The replay has diverged"
}

@test "shared libraries work, also when loaded on the way" {
	printf 'long\ntriple(long x)\n{\n\treturn 3 * x;\n}\n' >plugin.c
	"$forkrev" cc -g -fPIC -shared plugin.c -o libplugin.so
	debug './subject plugin' "break $(line plugged)" continue 'break triple' \
		reverse-continue 'print x' reverse-continue continue 'print x' finish
	says "plugin.c:4"
	[ "$(values)" = "14 14" ]
}

@test "C++ with an exception, built by make" {
	cp "$here/throw.cc" .
	printf 'throw: throw.o\n' >Makefile
	CC="$forkrev cc" make -s CXX="$forkrev cc" CXXFLAGS=-g
	[ "$(./throw)" = "sum 21" ]
	debug ./throw "break $(line caught)" continue 'break pick' reverse-continue \
		'print index' reverse-continue 'print index' reverse-finish 'print sum'
	[ "$(values)" = "3 2 14" ]
}

@test "Fortran" {
	need gfortran
	"$forkrev" cc -g "$here/sum.f90" -o sum
	debug ./sum continue "break sum.f90:$(line add) if i == 4" reverse-continue 'print total'
	says "total 27.5"
	[ "$(values)" = 3 ]
}

# Interrupt gdb from a thread of its own, once the program has started.
interrupt='python
import os, signal, threading, time
def later(delay):
    def act():
        while not os.path.exists("started"):
            time.sleep(0.02)
        time.sleep(delay)
        os.kill(os.getpid(), signal.SIGINT)
    threading.Thread(target=act).start()
end'

@test "Ctrl-C interrupts in both directions, and in a system call" {
	echo "$interrupt" >later.gdb
	debug './subject endless' 'source later.gdb' 'python later(2)' continue \
		'set $far = total' 'watch target' 'python later(0.2)' reverse-continue \
		'print total > 0 && total <= $far'
	[ "$(grep -c 'signal SIGINT' <<<"$output")" = 2 ]
	[ "$(values)" = 1 ]
	rm started
	debug './subject stuck' 'source later.gdb' 'python later(0.2)' continue \
		backtrace 'break stuck' reverse-continue
	says SIGINT " in stuck " "Breakpoint 1, stuck"
}

@test "no process outlives a gdb that is killed" {
	debug './subject endless' 'break bump' continue 'shell kill -9 $PPID'
	[ "$status" = 137 ]
}

@test "a program built without forkrev cc gets a message" {
	gcc "$here/walker.c" -o plain
	run -1 "$forkrev" gdb -batch ./plain
	says 'not built with `forkrev cc`'
	run -1 "$forkrev" gdb -batch ./absent
	says "No such file"
	run -2 "$forkrev" gdb -batch -ex run
}

@test "the server works alone, over a pipe and over a private socket" {
	session=(-ex 'break smash' -ex continue -ex reverse-finish -ex 'print total')
	run -0 gdb -nx -batch -ex "target remote | '$forkrev' serve ./subject pointer" \
		"${session[@]}" ./subject
	[ "$(values)" = 2997 ]
	"$forkrev" serve --socket socket ./subject pointer &
	while [ ! -S socket ]; do sleep 0.05; done
	[ "$(stat -c %a socket)" = 700 ]
	run -0 gdb -nx -batch -ex 'target remote socket' "${session[@]}" ./subject
	wait $!
	[ "$(values)" = 2997 ]
	[ ! -e socket ]
}

@test "the packet parser survives noise" {
	compile gcc "$here/fuzz.c" -o fuzz
	"$forkrev" cc "$here/walker.c" -o walker
	for seed in 1 2; do
		SEED=$seed ./fuzz >noise
		"$forkrev" serve ./walker <noise >replies
		[ "$(tail -c 5 replies)" = '$0#30' ]
	done
}
