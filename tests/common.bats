#!/usr/bin/env bats
# common.bash must not let a test pass although its program has failed.
# shellcheck disable=SC2016
load common

# verdicts BODY: run a test with this body, first with a sound `program` and then
# with one that prints the same but fails on the default engine.  The first run
# must pass, and the second must fail.
verdicts() {
	cat >inner.bats <<-END
		load '$BATS_TEST_DIRNAME/common'
		program() {
			sh -c 'echo right; [ -n "\$FORKREV_ENGINE" ] || exit \$STATUS'
		}
	END
	printf '@test inner {\n%s\n}\n' "$1" >>inner.bats
	BUILD=$BUILD STATUS=0 run -0 "$BATS_ROOT/bin/bats" --tap inner.bats
	says "ok 1 inner"
	BUILD=$BUILD STATUS=3 run -1 "$BATS_ROOT/bin/bats" --tap inner.bats
	says "not ok 1 inner"
}

@test "a failure at the start of a pipe fails the test" {
	verdicts 'program | grep right'
}

@test "so does a failure early in a command substitution" {
	verdicts 'text=$(program; echo more)'
}

@test "so does a failure on the first engine, also under run" {
	verdicts 'run -0 on_both_engines program'
	verdicts 'both() { program; true; }; on_both_engines both'
}
