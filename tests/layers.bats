#!/usr/bin/env bats
# The rules of docs/architecture.md, held against the source.
load common

setup() {
	cd "$SOURCE/lib" || return
}

# The layer that the table gives a folder of the library.
layer() {
	sed -n "s,^| \([0-9]*\) | \`lib/$1/\` |.*,\1,p" "$SOURCE/docs/architecture.md" | grep .
}

# writers PATTERN: the files that assign to something that the pattern names.
writers() {
	local part='(\.[a-z_]+|\[[^]]*\])*'

	grep -rlE --include='*.[ch]' \
		"$1$part( ([-+|&^*/]?=)( |\$)|\+\+|--)|(\+\+|--)$1" . | sed 's|^\./||' | sort
}

@test "each folder includes only folders of lower layers" {
	local folder includes used own other checked=0

	for folder in */; do
		folder=${folder%/}
		own=$(layer "$folder")
		includes=$(find "$folder" -name '*.[chS]' -exec sed -n 's,^#include "\(.*\)/.*",\1,p' {} + | sort -u)
		for used in $includes; do
			other=$(layer "$used")
			[[ $used == "$folder" ]] || ((other < own)) || {
				echo "lib/$folder includes lib/$used"
				return 1
			}
			checked=$((checked + 1))
		done
	done
	[ "$checked" -gt 40 ]
}

@test "no source lies loose in lib, or reaches round the layers" {
	run -0 find . -maxdepth 1 -name '*.[chS]'
	[ -z "$output" ]
	run -1 grep -rE '#include "\.\./' .
	# The public headers are open to all, but the functions behind them lie high up.
	run -1 grep -rE --include='*.c' '^[[:space:]][^"*]*\<forkrev_[a-z_]+\(' \
		check effects engine fork journal os plan report store tape workers
}

@test "only loop/engines.c knows which engines exist" {
	run -0 grep -rlE '#include "(check/|journal/|workers/|fork/tree)' api loop
	[ "$output" = loop/engines.c ]
}

@test "each part of a run is written only by the file with its name" {
	local part

	for part in walk length values planning taping routines; do
		run -0 writers "run(_current)?->$part"
		[ "$output" = "loop/$part.c" ]
	done
	run -1 writers 'run(_current)?->(loop|engines|report|budget|adjoints|tape|process)'
}

@test "the effects, the summary and the plan each have one owner" {
	run -0 writers '\<effects'
	[ "$output" = $'effects/effects.c\neffects/effects.h' ]
	run -0 writers '\<(summary|progress)->[a-z_]+'
	run -1 grep -v '^report/' <<<"$output"
	run -0 writers '\<plan->(steps|segment|snapshots|workers)'
	# api/plan.c has a plan of another type.
	[ "$output" = $'api/plan.c\nplan/plan.c' ]
}

@test "interception is switched in one place" {
	run -0 writers intercept_selector_
	run -1 grep -v '^os/intercept' <<<"$output"
}

@test "the examples use public headers only" {
	run -1 grep -rE '#include "(\.\./|[a-z]+/)' "$SOURCE/examples"
}

@test "effects do not depend on the progress, which a stray process may write" {
	run -1 grep -r -e '->progress' effects
}
