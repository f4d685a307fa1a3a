#!/usr/bin/env bats
# Seeded random loops against storing everything.  scripts/soak runs more.
# Hundreds of cases are one test, and each has a time limit of its own.
export BATS_TEST_TIMEOUT=600
load common

differential=$BUILD/tests/differential

# reached PART LEAST: at least so many cases of the last `run` reached the part.
reached() {
	awk -v part="$1" -v least="$2" '
		$1 == part { count = $2 }
		END {
			if (count < least)
				print count + 0, "cases reached", part "; expected", least
			exit count < least
		}' <<<"$output"
}

# differ COMPILER OPTIMISATION FIRST-SEED
differ() {
	need "$1"
	need_plain_build
	compile "$1" "$2" -frounding-math "$SOURCE/tests/differential.c" -o test
	FORKREV_ENGINE=fork ./test wild "$3" 4
	./test wild "$3" 10
	run -0 ./test tame "$3" 16
	# Short loops need no journal; it must carry most of the others.
	[ "$HAVE_JOURNAL" = no ] || reached journal-throughout 10
}

@test "random loops with random settings equal store-everything" {
	mkdir cases
	cd cases
	run -0 "$differential" any 1 300
	rmdir "$PWD"
	reached passed 250
	reached no-steps 5
	reached several-steps-recorded 20
	reached workers-on-forks 2
	if [[ $HAVE_LINUX == yes && $CFLAGS != *-fsanitize* ]]; then
		reached snapshots-lowered 5
		reached check-mode 5
	fi
	if [[ $HAVE_JOURNAL == yes && $CFLAGS != *-fsanitize* ]]; then
		reached journal 100
		reached journal-throughout 60
		reached workers-on-journal 3
	fi
}

@test "a random loop that goes wrong is found, with the way to repeat it" {
	need_plain_build
	# As result regions, the adjoints come back as they were at the turn.
	compile "$CC" -Dforkrev_adjoint=forkrev_result \
		"$SOURCE/tests/differential.c" -o broken
	run -1 ./broken any 5 2
	says "state 0 differs" "seed 5: " "schedule " "repeat it: ./broken any 5 1"
}

@test "a soak counts its cases, and refuses a bad time" {
	mkdir tmp
	TMPDIR=$PWD/tmp BATCH=3 run -0 "$SOURCE/scripts/soak" 0 1000
	says "seeds 1000 to 1002"
	reached passed 1
	rmdir tmp
	run -2 "$SOURCE/scripts/soak" soon
	says usage
}

@test "both engines equal store-everything: as configured" {
	on_both_engines "$differential" wild 1 4
}

@test "both engines equal store-everything: gcc -O0" {
	differ gcc -O0 100
}

@test "both engines equal store-everything: gcc -O3" {
	differ gcc -O3 200
}

@test "both engines equal store-everything: clang -O0" {
	differ clang -O0 300
}

@test "both engines equal store-everything: clang -O3" {
	differ clang -O3 400
}

@test "both engines equal store-everything: with workers" {
	export FORKREV_WORKERS=3
	FORKREV_ENGINE=fork "$differential" wild 500 1
	need_interception
	run -0 "$differential" tame 500 6
	if [[ $CFLAGS == *-fsanitize* ]]; then
		reached workers-on-forks 1
	else
		reached workers-on-journal 1
	fi
}
