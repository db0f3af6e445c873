# Read by a start script. Checks the SOSBED_* variables, and sets t1 and silence.
# Only shell built-ins are used, so that an image needs no other program.

fail() {
	printf 'start: %s\n' "$1" >&2
	exit 2
}

# Names are refused: the script compares these with the source of a request.
addresses() {
	case $2 in
	*[!][0-9a-fA-F.:,]*) ;;
	[[0-9]*:[0-9]*) return ;;
	esac
	fail "$1 must hold IP:port, not \"$2\""
}

addresses SOSBED_LISTEN "${SOSBED_LISTEN-}"
addresses SOSBED_SCSCF "${SOSBED_SCSCF-}"
addresses SOSBED_ECSCF "${SOSBED_ECSCF-}"

t1=${SOSBED_T1_MS:-500}
case $t1 in
0* | *[!0-9]* | ??????*) fail "SOSBED_T1_MS must be from 1 to 99999, not \"$t1\"" ;;
esac
# A silent E-CSCF is given up before timer B, while the phone still waits.
silence=$((48 * t1 < 2000 ? 48 * t1 : 2000))

case ${SOSBED_POLICY:=} in
'' | /*) ;;
*) SOSBED_POLICY=$PWD/$SOSBED_POLICY ;;
esac
export SOSBED_POLICY
[ -z "$SOSBED_POLICY" ] || [ -r "$SOSBED_POLICY" ] || fail "cannot read SOSBED_POLICY, $SOSBED_POLICY"

PATH=$PATH:/usr/sbin:/usr/local/sbin
command -v kamailio >/dev/null || fail "kamailio is not installed; on Debian: apt-get install kamailio"

cd -- "$here"
