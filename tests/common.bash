# Loaded by every bats file.  BUILD is the build folder; `make check` sets it.
bats_require_minimum_version 1.5.0

# A program that prints the right text and then fails must fail its test.  These
# options see to that in a pipe and in `text=$(first; second)`.  The shell has no
# option for the following, so keep the programs under test out of them:
#   - `<(program)`, and `$(program)` in an argument, in `[ ]` or after `local`
#   - `! program` (use `run -1`), and `program && other` as a statement
#   - all but the last command of a function that `run`, `if` or `||` calls
set -o pipefail
shopt -s inherit_errexit

# gdb and script(1) run commands with it, and an account's own may be nologin.
export SHELL=/bin/sh

: "${BUILD:=$BATS_TEST_DIRNAME/../build}"
# shellcheck source=/dev/null
source "$BUILD/tests/config.bash"
unset "${!FORKREV_@}"
export BATS_TEST_TIMEOUT=${BATS_TEST_TIMEOUT:-180}

setup() {
	cd "$BATS_TEST_TMPDIR" || return
}

# Skip the test unless the command exists or the optional program was built.
need() {
	command -v "$1" >/dev/null || skip "needs ${1##*/}"
}

need_linux() {
	[ "$HAVE_LINUX" = yes ] || skip "needs the Linux parts"
}

need_interception() {
	[ "$HAVE_JOURNAL" = yes ] || skip "needs Linux on x86-64"
}

need_plain_build() {
	[[ $CFLAGS != *-fsanitize* ]] || skip "not under sanitizers"
}

need_journal() {
	need_interception
	need_plain_build
}

# Assert that the last `run` printed each of the given texts.
says() {
	local text
	for text; do
		# shellcheck disable=SC2154
		[[ $output == *"$text"* ]] || {
			printf 'expected: %s\nactual: %s\n' "$text" "$output"
			return 1
		}
	done
}

# fails_cleanly COMMAND STATUS TEXT ARGUMENT...: it says so on standard error,
# and prints nothing.
fails_cleanly() {
	local status=0
	"$1" "${@:4}" >out 2>err || status=$?
	output=$(<err)
	says "$3"
	[ "$status" = "$2" ]
	[ ! -s out ]
}

# Run a command once on each engine.  `run` turns errexit off, so the first status
# is tested here; `"$@" || return` would turn it off inside the command.
on_both_engines() {
	local first_status
	"$@"
	first_status=$?
	[ "$first_status" = 0 ] || return "$first_status"
	FORKREV_ENGINE=fork "$@"
}

# compile COMPILER ARGUMENT...: build a program against the library in BUILD.
compile() {
	"$@" -D_GNU_SOURCE -I"$SOURCE/lib/include" -L"$BUILD/lib/.libs" \
		-Wl,-rpath,"$BUILD/lib/.libs" -lforkrev -lm
}

# Run the program's comparison with ADOL-C; it exits 77 if built without.
against_adolc() {
	local code=0
	"$1" against_adolc || code=$?
	[ "$code" != 77 ] || skip "needs ADOL-C"
	[ "$code" = 0 ]
}
