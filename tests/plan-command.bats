#!/usr/bin/env bats
# forkrev plan, against published values and brute force.
# shellcheck disable=SC2154,SC2016

load common

# libtool's wrapper script takes far longer than the program, so go past it.
plan() {
	if [ -x "$BUILD/src/.libs/forkrev" ]; then
		LD_LIBRARY_PATH=$BUILD/lib/.libs "$BUILD/src/.libs/forkrev" plan "$@"
	else
		"$BUILD/src/forkrev" plan "$@"
	fi
}

# holds FILTER ARGUMENT...: the JSON answer satisfies a jq filter.
holds() {
	need jq
	plan --json "${@:2}" >answer.json
	cat answer.json
	jq "$1" answer.json >verdict
	[ "$(<verdict)" = true ]
}

fails() {
	fails_cleanly plan "$@"
}

# reads FORMAT ARGUMENT...: the file has the costs 1.5, 20.25, 4 and 8.  With
# one snapshot they are advanced 3, 2, 1 and 0 times.
reads() {
	# shellcheck disable=SC2059
	printf "$1" >costs
	output=$(plan --costs costs --snapshots 1 --json "${@:2}")
	says '"steps": 4,' '"cost": 49,'
}

# rejects FORMAT TEXT ARGUMENT...
rejects() {
	# shellcheck disable=SC2059
	printf "$1" >costs
	fails 1 "$2" --costs costs "${@:3}"
}

xpath() {
	xmllint --xpath "$1" "$2"
}

@test "binomial plans have the published counts" {
	holds '. == {steps: 16, snapshots: 3, repetitions: 3, advances: 33,
		schedule: "binomial"}' --steps 16 --snapshots 3
	holds '[.advances, .repetitions] == [67622, 3]' --steps 2.3e4 --snapshots 50
	holds '[.advances, .repetitions] == [9878900592, 11]' --steps 1e9 --snapshots 30
}

@test "counts are exact to 64 bits, and null beyond" {
	output=$(plan --steps 9.007199254740993e15 --schedule store-all --json)
	says '"steps": 9007199254740993,' '"advances": 9007199254740992}'
	holds 'has("advances") and .advances == null' --steps 1e12 --snapshots 1
}

@test "a small plan is summed up and drawn" {
	run -0 plan --steps 4 --snapshots 1
	says "advances     6 " "repetitions  3" "$(printf '%s\n' \
		" 3    /\\" \
		" 2   /    /\\" \
		" 1  /    /   /\\" \
		" 0 /____/___/__/\\")"
}

@test "memory leaves room for the working state" {
	holds '.snapshots == 31 and .memory == 2147483648' \
		--steps 1e6 --memory 2G --state 64M
	holds '.snapshots == 2' --steps 100 --memory 1.5KiB --state 385
	fails 2 "--memory '127M'" --steps 9 --memory 127M --state 64M
}

@test "a limit on repetitions takes the fewest snapshots" {
	# 8 choose 3 is 56.
	holds '[.snapshots, .advances] == [3, 210]' --steps 56 --repetitions 5
	holds '.snapshots == 4' --steps 57 --repetitions 5
	holds '[.snapshots, .advances] == [6, 24]' \
		--steps 16 --repetitions 2 --schedule two-level
	fails 2 "--repetitions '0'" --steps 2 --repetitions 0
}

@test "with no limit it lists the choices" {
	holds 'def reach($c; $r): reduce range(1; $r + 1) as $k (1; . * ($c + $k) / $k);
		(.choices | length > 5) and all(.choices[];
		reach(.snapshots; .repetitions) >= 80000 and
		reach(.snapshots - 1; .repetitions) < 80000)' --steps 80000
	plan --steps 80000 | grep -E '^ +35 +4 +310861 +3.89$'
}

@test "a schedule that was replaced is reported" {
	holds '[.schedule, .needed_snapshots, .advances] == ["binomial", 6, 33]' \
		--steps 16 --snapshots 3 --schedule two-level 2>err
	grep 'two-level needs 6 snapshots but has 3' err
}

@test "the comparison shows which schedules do not fit" {
	plan --steps 16 --snapshots 3 --compare >table
	grep -E '^binomial +3 +3 +33 +2.06$' table
	grep -E '^two-level +6 +2 +24 +1.50 +does not fit$' table
	grep -E '^recompute-all +1 +15 +120 +7.50$' table
	holds '.schedules | length == 10 and
		all(.[]; .fits == (.snapshots <= 40)) and
		any(.[]; .schedule == "store-all" and .advances == 1e12 - 1)' \
		--steps 1e12 --snapshots 40 --compare
}

@test "the Pareto front is that of a search" {
	for height in 2 777 100000; do
		holds '.height as $h | def space($d; $t): $d + $h /
			reduce range(1; $t + 1) as $k (1; . * ($d + $k) / $k);
			(.front | length > 1) and all(.front[]; .repetitions as $t |
			(.space - ([space(range(400); $t)] | min) | fabs) < 1e-9 and
			(.space - space(.snapshots; $t) | fabs) < 1e-9 and
			(.space - .snapshots - .recording | fabs) < 1e-9 and
			($t == 0 or (.recording - .snapshots / $t |
			. >= 0 and . <= 1 + 1 / $t)))' --height $height
	done
	# The paper's factors of 10 and 12.
	[ "$(jq .repetitions answer.json)" = 10 ]
	holds '.repetitions == 12 and (.space | ceil) == 12' --height 1e6
	holds '.repetitions == 1 and .space == 19' --height 100 --repetitions 1
	holds '.repetitions == 1' --height 100 --memory 20M --state 1M
	holds '.repetitions == 2' --height 100 --memory 19.9M --state 1M
}

@test "the actions reverse every step within the snapshots" {
	plan --steps 300 --snapshots 10 --actions | awk -v due=299 '
		BEGIN { at = 0 }
		$1 == "restore" { at = slot[$4] }
		$2 != at { bad = 1 }
		$1 == "save" { slot[$4] = at; bad += $4 >= 10 }
		$1 == "advance" { advances += $4 - at; at = $4 }
		$1 == "reverse" { bad += at != due--; at = -1 }
		END { exit bad || due != -1 || advances != 836 }'
	holds '[.actions[] | select(.action == "advance") | .to - .step] | add == 33' \
		--steps 16 --snapshots 3 --actions
	fails 2 "--actions lists at most" --steps 1e12 --actions
}

@test "the diagram has a stroke for each advance and a hook for each step" {
	need xmllint
	plan --steps 16 --snapshots 3 --svg - >plan.svg
	[ "$(xpath 'string(//*[@class="advances"]/@d)' plan.svg | tr -cd L | wc -c)" = 33 ]
	[ "$(xpath 'string(//*[@class="reversals"]/@d)' plan.svg | tr -cd M | wc -c)" = 16 ]
	plan --height 1e5 --svg front.svg
	[ "$(xpath 'count(//*[@class="decade"])' front.svg)" = 7 ]
	[ "$(xpath 'count(//*[@class="front"])' front.svg)" = 1 ]
}

@test "a file's name stays text in the picture" {
	need xmllint
	seq 5 >$'<b>&é\1\377'
	plan --costs $'<b>&é\1\377' --svg plan.svg
	output=$(xpath 'string(/)' plan.svg)
	says '<b>&é??'
}

@test "an error leaves the old picture as it was" {
	mkdir pictures
	echo 7 >pictures/old
	fails 2 "at most 2000 steps" --steps 1e9 --svg pictures/old
	fails 2 "advances" --steps 2000 --snapshots 1 --svg pictures/old
	fails 2 "overwrite the costs" --costs pictures/old --svg pictures/old
	fails 1 "none/new: No such file" --steps 9 --svg none/new
	(
		ulimit -f 1
		run -1 plan --steps 99 --svg pictures/old
		says "File too large"
	)
	closed() { plan "$@" >&-; }
	run -1 closed --steps 9 --svg pictures/old
	says "standard output"
	[ "$(ls -A pictures)" = old ]
	[ "$(<pictures/old)" = 7 ]
}

@test "a picture replaces a link's target and keeps its mode" {
	touch target
	chmod 640 target
	ln -s target link
	plan --steps 9 --svg link
	[ -L link ]
	[ "$(find target -perm 640)" = target ]
	[ "$(tail -n 1 target)" = "</svg>" ]
}

@test "costs give the least total that a search finds" {
	printf '%s\n' 1 9 2 30 1 1 7 2 40 3 1 5 >costs
	least=$(awk '{ sum[NR] = sum[NR - 1] + $1 }
		function best(lo, hi, c,    m, v, least) {
			if (hi - lo == 1) return 0
			if (c == 1) return sum[hi - 1] - sum[lo] + best(lo, hi - 1, 1)
			least = 1e9
			for (m = lo + 1; m < hi; m++) {
				v = sum[m] - sum[lo] + best(m, hi, c - 1) + best(lo, m, c)
				if (v < least) least = v
			}
			return least
		}
		END { print best(0, NR, 3) }' costs)
	binomial=$(plan --steps 12 --snapshots 3 --actions | awk '
		NR == FNR { sum[NR] = sum[NR - 1] + $1 }
		$1 == "advance" { total += sum[$4] - sum[$2] }
		END { print total }' costs -)
	((least < binomial))
	holds "[.steps, .schedule, .cost, .binomial_cost] ==
		[12, \"non-uniform\", $least, $binomial]" --costs - --snapshots 3 <costs
}

@test "costs are read as people save them" {
	reads '\357\273\2771.5\r\n\r\n 20.25 \r\n4\r\n8e0'
	reads '# timings\nseconds\r1,5\r20,25\r4\r8\r'
	reads 'step,cost\n0,1.5\n1,20.25\n,\n2,4\n3,8\n'
	reads 'Run A\n\nn;Dur\351e\n0;1,500\n1;20,25\n2;4\n3;8\n' --column Durée
	reads 'a\t1.5\tx\nb\t20.25\t\nc\t4\nd\t8\n' --column 2
	reads '"a ""b""","t, s"\n"x\ny","1,5"\n,"20,25"\n,4\n,8\n' --column 't, s'
	reads '1,500\n20,250\n4\n8\n' --decimal comma
	for encoding in UTF-16 UTF-16BE; do
		printf 'µs\r\n1,5\r\n20,25\r\n4\r\n8\r\n' | iconv -f UTF-8 -t $encoding >wide
		holds '.cost == 49' --costs wide --snapshots 1
	done
	printf '1,234\n1,000.5\n1\n' >grouped
	holds '.cost == 3468.5' --costs grouped --snapshots 1
}

@test "a doubtful cost is an error with its line" {
	rejects '5\n\n1,234\n' "costs:3: '1,234' is ambiguous"
	rejects 'n;cost\n0;987\n1;1.234\n' "costs:3: '1.234' is ambiguous"
	rejects '0,5\n1,7\n2,3\n' "costs:1: ambiguous"
	rejects '1.5\n2,5\n' "costs:2: '2,5' does not fit the decimal point of line 1"
	rejects 'n,cost\n0,1,5\n' "costs:2: 3 columns"
	rejects 'n,cost\n0,1\n1,\n' "costs:3: no cost in column 2"
	rejects 'n,cost\n0,1\nTotal,1\n' "costs:3: 'Total' is not a step"
	rejects '1\r\n-2\r\n' "costs:2: the cost '-2' is negative"
	rejects 'NaN\n1\n' "costs:1: 'NaN' is not a finite number"
	rejects '1\n1e999\n' "costs:2: the cost '1e999' is above"
	rejects '1.5x\n2\n' "costs:1: '1.5x' is not a number"
	rejects 'cost\noops\n2\n' "costs:2: 'oops' is not a number"
	rejects '1\n"2\n3\n' "costs:2: a quote is not closed"
	rejects 'cost\n' "no costs"
	printf 'a,b\n1,2\n' >costs
	fails 2 "--column: 1 'a', 2 'b'" --costs costs
	fails 2 "--column 'c'" --costs costs --column c
	fails 2 "--steps '5'" --costs costs --column b --steps 5
}

@test "endless input is cut short" {
	fails 1 "/dev/zero:1: a zero byte" --costs /dev/zero
	rejects '1\n%5000d\n' "costs:2: the line is longer than 4096 bytes"
	fails 1 ":1000001: more than 1000000 costs" --costs - < <(yes 1 | head -n 1000001)
	fails 1 "larger than 64 MiB" --costs - < <(yes "# $(printf %4000d 0)")
}

@test "a parallel plan takes the workers that it needs, and never stalls" {
	holds '[.schedule, .processes, .workers, .time, .stalled, .time_bound] ==
		["parallel:1", 10, 5, 177, 0, 177]' --steps 89 --schedule parallel
	holds '[.schedule, .processes, .time, .reverse_cost] ==
		["parallel:2", 10, 511 + 2.5 * 512, 2.5]' \
		--steps 512 --schedule parallel --reverse-cost 2.5 --workers 64
	holds '[.processes, .workers, .time] == [31, null, 3 * 1073741824 - 1]' \
		--steps 1073741824 --schedule parallel:2
	holds '.stalled > 0' --steps 512 --schedule parallel:2 --reverse-cost 1
	output=$(plan --steps 8 --schedule parallel)
	says 'needs        4 snapshots and 3 workers' 'stalls       none' ' 0 0_'
}

@test "two workers beat one, within the snapshots" {
	holds '.one_worker_time == 836 + 2 * 300 and .time < 0.75 * .one_worker_time
		and .time >= .time_bound and .stalled == .time - 899 and
		.snapshots <= 10 and .processes <= 12 and .workers == 2' \
		--steps 300 --snapshots 10 --workers 2 --reverse-cost 2
	holds '.workers == 2 and .needed_workers == 5' \
		--steps 89 --schedule parallel --workers 2 2>err
	grep -q 'needs 5 workers but has 2' err
	holds '.schedules | length == 11 and all(.workers <= 2 and .time >= 59)' \
		--steps 30 --snapshots 6 --workers 2 --compare
}

@test "memory leaves room for each worker's state" {
	holds '.snapshots <= 7 and .memory <= 10240' \
		--steps 200 --memory 10K --state 1K --workers 3
	holds '[.schedule, .memory, .stalled] == ["parallel:1", 10240, 0]' \
		--steps 89 --memory 10K --state 1K --workers 5 --schedule parallel
	fails 2 'one snapshot and 3 working states' \
		--steps 9 --memory 3K --state 1K --workers 3
}

@test "the actions and the diagram tell the workers apart" {
	holds '[.actions[] | select(.action == "reverse") | [.step, .worker, .time]]
		== [range(8) | [7 - ., 0, 7 + .]] and
		([.actions[].worker] | unique) == [0, 1, 2]' \
		--steps 8 --schedule parallel --actions
	output=$(plan --steps 8 --schedule parallel --actions)
	says 'advance 0 to 5 worker 0 time 0' 'reverse 0 worker 0 time 14'
	need xmllint
	plan --steps 89 --schedule parallel --svg plan.svg
	[ "$(xpath '//*[@class="advances"]/@stroke' plan.svg | sort -u | wc -l)" = 5 ]
	[ "$(xpath '//*[@class="reversals"]/@d' plan.svg | tr -cd L | wc -c)" = 89 ]
}

@test "a wrong call about workers says why" {
	fails 2 'the least is 1' --steps 9 --workers 0
	fails 2 'the most is 256' --steps 9 --workers 257
	fails 2 'such as 2 or 1.5' --steps 9 --reverse-cost nan
	fails 2 'the least is 0.001' --steps 9 --reverse-cost 0
	fails 2 'parallel[:a]' --steps 9 --schedule parallel:1e99
	fails 2 'at most 2097152 steps' --steps 1e7 --workers 2 --compare --json
	fails 2 'does not go with --costs' --costs - --workers 2
	fails 2 'equal cost' --costs - --schedule parallel
	fails 2 'does not go with --repetitions' --steps 9 --workers 2 --repetitions 2
}

@test "a wrong call names the option and the value" {
	for count in 1.5 1e-1 -3 0x10 1e19 12x 0; do
		fails 2 "--steps '$count'" --steps $count
	done
	for size in 2Gx 2Q 8E 0; do
		fails 2 "--state '$size'" --steps 9 --state $size
	done
	fails 2 "--schedule 'best'" --steps 9 --schedule best
	fails 2 "unknown option '--step-count'" --step-count 9
	fails 2 "--snapshots needs a value" --steps 9 --snapshots
	fails 2 "--memory needs --state" --steps 9 --memory 1G
	fails 2 "--height does not go with --steps" --steps 9 --height 9
	fails 2 "give --steps"
	run -2 "$BUILD/src/forkrev" plot
	says "unknown command 'plot'"
}

@test "the examples in the help run" {
	printf 'step,seconds\n0,1\n1,2\n' >times.csv
	plan --help | sed -n 's/^  forkrev plan //p' >examples
	[ "$(wc -l <examples)" -ge 5 ]
	while read -ra arguments; do
		plan "${arguments[@]}" | grep snapshots
	done <examples
	run -0 plan --version
	[[ $output == "forkrev "[0-9]* ]]
}

@test "a full standard output is a failure" {
	[ -c /dev/full ] || skip "needs /dev/full"
	full() { plan "$@" >/dev/full; }
	run -1 full --steps 1e5 --actions
	says "standard output"
	run -1 full --help
	says "standard output"
}
