// Shell functions that both a session and a change's script use. All host-side text is POSIX sh.
import { sh } from "./quote";

export const STORE_SUFFIX = ".pulumi-tectia";

/** Of the files in the store. */
export const FORMAT = 1;

export const COMMON = sh`
# Without UNIX95, HP-UX's ps has no -o.
LC_ALL=C UNIX95=1
export LC_ALL UNIX95
umask 077
unset CDPATH QUOTING_STYLE

# put TEXT: prints it with a builtin, so that no process list shows it. In ksh88, printf is a program.
# put_bytes TEXT: the same, where \0NNN stands for any byte.
real_path=$PATH
# shellcheck disable=SC2123 # Only a builtin is to be found.
PATH=/nonexistent
if printf '' 2>/dev/null; then
    put() { printf '%s' "$1"; }
    put_bytes() { printf '%b' "$1"; }
elif print -rn '' 2>/dev/null; then
    put() { print -rn -- "$1"; }
    put_bytes() { print -n -- "$1"; }
else
    echo 'This sh has neither printf nor print built in.' >&2
    exit 1
fi
PATH=$real_path
nl='
'

# say HEAD [BODY]: one message to the deployer. What is printed between "begin" and "finish" is a body too.
say() { put "$nl$nonce $1$nl$2$nl$nonce .$nl"; }
begin() { put "$nl$nonce $1$nl"; }
finish() { put "$nl$nonce .$nl"; }

# try WHAT COMMAND...: on failure, leaves what was tried and why it failed in $problem.
try() {
    problem=$1
    shift
    output=$("$@" 2>&1) && return 0
    problem=$problem$nl$output
    return 1
}

is_linux() { [ -d /proc/sys/kernel ]; }

# flush FILE...: to the disk, where the host can do that for single files. Elsewhere, sync would take on every disk.
flush() {
    output=
    if is_linux && try "Cannot flush to disk" sync -d "$@"; then return 0; fi
    for unflushed; do
        ! disk_failed || return 1
        try "Cannot flush to disk" dd if=/dev/null of="$unflushed" conv=notrunc,fsync || break
    done
    ! disk_failed
}

# Tells a failing disk from a tool that lacks the option.
disk_failed() {
    case $output in *"Input/output error"* | *"I/O error"* | *"No space left"* | *"uota exceeded"*) return 0 ;; esac
    return 1
}

# alive PID TOKEN: every process of a change has its token among its arguments, which a reused pid has not.
# Returns 2 when the host cannot tell. Such a process is neither signalled nor taken for dead.
alive() {
    [ "$1" != $$ ] || [ "\${role-}" = guard ] || return 1
    kill -0 "$1" 2>/dev/null || return 1
    if [ -r "/proc/$1/cmdline" ]; then
        arguments=
        read -r arguments 2>/dev/null <"/proc/$1/cmdline"
        case $arguments in *"$2"*) return 0 ;; esac
        arguments=$(tr '\000' ' ' 2>/dev/null <"/proc/$1/cmdline")
    else
        arguments=$(COLUMNS=999 ps -p "$1" -o args= 2>/dev/null || COLUMNS=999 ps -f -p "$1" 2>/dev/null) ||
            { kill -0 "$1" 2>/dev/null && return 2; return 1; }
    fi
    case $arguments in *"$2"*) return 0 ;; esac
    return 1
}

# first_line FILE: into $line, which is empty when there is no such file.
first_line() {
    line=
    # shellcheck disable=SC2034 # Not every session reads it.
    [ ! -f "$1" ] || read -r line 2>/dev/null <"$1"
    return 0
}

# kill_tree PID
kill_tree() {
    doomed=" $1 "
    table=$(ps -A -o pid= -o ppid= 2>/dev/null)
    # shellcheck disable=SC2034 # It only counts the rounds.
    for depth in 1 2 3 4 5 6; do
        # shellcheck disable=SC2086 # One word for each number.
        set -- $table
        while [ $# -ge 2 ]; do
            case $doomed in *" $1 "*) ;; *" $2 "*) doomed="$doomed$1 " ;; esac
            shift 2
        done
    done
    # shellcheck disable=SC2086 # One word for each pid.
    kill -9 $doomed 2>/dev/null
}

# run_line LINE PORT: a user's command. A server that it starts must inherit nothing of ours.
run_line() (
    trap - HUP PIPE TERM USR1
    umask 022
    unset LC_ALL UNIX95
    cd /
    # shellcheck disable=SC2154 # Set in every session that runs a line.
    TECTIA_PORT=$2 TECTIA_CONFIG=$path TECTIA_CHANGE=$token
    export TECTIA_PORT TECTIA_CONFIG TECTIA_CHANGE
    user_line=$1
    set --
    eval "$user_line"
) </dev/null

# run_limited SECONDS LINE PORT: returns 124 when the time ran out. $nonce is in this shell's arguments.
run_limited() {
    # shellcheck disable=SC2217 # It must not hold the connection open.
    sleep "$1" </dev/null >/dev/null 2>&1 &
    watch=$!
    (
        run_line "$2" "$3"
        status=$?
        kill -9 $watch
        exit $status
    ) &
    worker=$!
    if wait $watch 2>/dev/null; then
        # Had the worker ended, it would have killed the watch.
        alive $worker "$nonce"
        [ $? = 1 ] || kill_tree $worker
        return 124
    fi
    wait $worker
}
`;
