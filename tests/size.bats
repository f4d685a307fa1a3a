#!/usr/bin/env bats
# The library and the command must read a size alike.
load common

size=$BUILD/tests/size

# With states of one byte, all of the memory but one byte is snapshots.
# libtool's wrapper script takes far longer than the program, so go past it.
plan() {
	local forkrev=$BUILD/src/.libs/forkrev
	[ -x "$forkrev" ] || forkrev=$BUILD/src/forkrev
	LD_LIBRARY_PATH=$BUILD/lib/.libs "$forkrev" plan --json --steps 9e18 \
		--state 1 --memory "$1"
}

@test "sizes equal a computation digit by digit" {
	"$size" seeded
	"$size" largest
}

@test "FORKREV_MEMORY and --memory read a size as the same bytes" {
	for pair in 1.5G=$((3 << 29)) 2GiB=$((2 << 30)) 1e9=1000000000 0.5K=512 \
		64mB=$((64 << 20)) 19.9M=20866662 25e-1K=2560 7E=$((7 << 60)) \
		9007199254740993=9007199254740993; do
		FORKREV_MEMORY=${pair%=*} run -0 "$size" variable
		[ "$output" = "${pair#*=}" ]
		run -0 plan "${pair%=*}"
		says "\"memory\": ${pair#*=}"
	done
}

@test "FORKREV_MEMORY and --memory refuse the same sizes" {
	for text in 16E 1e20 1e99999999999999999999 0.9 1e-10G -1G .5G 1.G \
		'1 G' 1e+ 1,5G 0x10 2Gi inf; do
		FORKREV_MEMORY=$text run -0 "$size" variable
		says "FORKREV_MEMORY is \"$text\""
		fails_cleanly plan 2 "--memory '$text'" "$text"
	done
}

@test "a loop's limit is the size that FORKREV_MEMORY names" {
	need_linux
	FORKREV_MEMORY=0.5K run -0 "$BUILD/tests/loop" report
	says "raise FORKREV_MEMORY (now 512 B)"
}
