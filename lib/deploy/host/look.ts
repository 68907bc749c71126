// Reading a host. Only `tighten` and `mend` change anything.
import { CAN_RESTART } from "../settings";
import { STORE_SUFFIX } from "./common";
import { LIST_FILES } from "./files";
import { sh } from "./quote";

export const LOOK = sh`${LIST_FILES}
# Follows symbolic links from $path, and sets $target.
follow() {
    target=$path hops=0
    while [ -h "$target" ]; do
        hops=$((hops + 1))
        problem="$path is a loop of symbolic links"
        [ $hops -le 20 ] || return 1
        link=$(readlink "$target" 2>/dev/null) || { link=$(ls -ld "$target"); link=\${link#*"$target -> "}; }
        case $link in /*) target=$link ;; *) target=\${target%/*}/$link ;; esac
    done
    problem="The folder \${target%/*}/ does not exist, or cannot be entered. Check the path"
    cd -P "\${target%/*}/" 2>/dev/null || return 1
    target=\${PWD%/}/\${target##*/}
    problem="$target is not a regular file"
    [ -f "$target" ] || [ ! -e "$target" ]
}

locate() {
    follow || return 1
    store=\${target%/*}/.\${target##*/}${STORE_SUFFIX}
    # The console command is printed from $path alone when nobody can log in, so it must work from there too.
    signpost=\${path%/*}/.\${path##*/}${STORE_SUFFIX}
    if [ -e "$store" ] || [ -h "$store" ]; then own_folder "$store"; fi
}

# own_folder FOLDER: scripts in it run as root. A shell without "test -O" answers 2.
own_folder() {
    problem="$1 is not a folder that this account owns"
    [ -d "$1" ] && [ ! -h "$1" ] || return 1
    # shellcheck disable=SC2319,SC3067 # The status of the test tells a shell that lacks -O.
    [ -O "$1" ] 2>/dev/null || [ $? -gt 1 ]
}

# is_private FOLDER: closed to others, and with no ACL for the files in it to inherit.
is_private() {
    listing=$(ls -ld "$1")
    case $listing in drwx--[-Sl]--[-T][!+]*) return 0 ;; esac
    return 1
}

# make_private FOLDER: a default ACL on its parent overrides the umask.
make_private() {
    own_folder "$1" || return 1
    is_private "$1" && return 0
    # Linux's way, then Solaris's.
    case $listing in ??????????+*) { setfacl -b -k "$1" || chmod A- "$1"; } >/dev/null 2>&1 ;; esac
    try "Cannot set the mode of $1" chmod 700 "$1" || return 1
    is_private "$1" && return 0
    problem="Other accounts may be able to read $1, which is \${listing%% *}. Give it mode 700 and no ACL, or install setfacl"
    return 1
}

# Closes the folders that are there, once in a session.
tighten() {
    locate || return 1
    [ -d "$store" ] && [ "\${tightened-}" != "$store" ] || return 0
    if [ -h "$path" ]; then make_private "$signpost"; fi
    make_private "$store" && tightened=$store
}

# Under sudo's log_subcmds or intercept, every exec asks sudo, through a preloaded library or a tracer's seccomp filter.
is_intercepted() {
    [ -z "\${SUDO_INTERCEPT_FD-}" ] || return 0
    is_linux || return 1
    while read -r field value; do
        case $field$value in TracerPid:0) return 1 ;; Seccomp:2) return 0 ;; esac
    done 2>/dev/null <"/proc/$$/status"
    return 1
}

# show NAME FILE
show() {
    [ -f "$2" ] || return 0
    { begin "$1"; cat && finish; } 2>/dev/null <"$2" && return 0
    # A rollback may have removed it just now.
    [ -f "$2" ] || return 0
    problem="Cannot read $2"
    try "$problem" cksum "$2"
    return 1
}

show_lock() {
    [ -f "$store/rollback" ] || return 0
    first_line "$store/rollback"
    say lock "\${line#\# }"
}

# survey DTD KEPT NAMED...
survey() {
    locate || return 1
    say store "$store"
    if is_intercepted; then say intercepted; fi
    if ${CAN_RESTART}; then say can-restart; fi
    show_lock
    if [ -f "$store/record" ]; then
        record_head='' record_body=''
        { read -r record_head; read -r record_body; } <"$store/record"
        say record "$record_head$nl$record_body"
    fi
    show file "$target" || return 1
    for load in reload restart; do
        if [ -f "$store/needs-$load" ]; then say needs $load; fi
    done
    if [ -d "$path.files" ]; then
        is_open "$path.files" || say odd-folder
        begin files
        list_files "$path.files"
        finish
    fi
    # A change may have begun while the file was read.
    show_lock
    show dtd "$1" || return 1
    [ -z "$2" ] || show kept "$store/$2" || return 1
    shift 2
    for named; do
        case $named in /*) [ -f "$named" ] ;; *) [ -f "\${path%/*}/$named" ] ;; esac || say missing "$named"
    done
}

# attributes OWNER GROUP MODE
attributes() {
    [ -f "$target" ] || return 0
    say listing "$(ls -ld "$target")"
    [ -z "$(find "$target" -prune -user "$1" -group "$2" -perm "$3" 2>/dev/null)" ] || return 0
    [ -n "$(find "$target" -prune -user "$1" 2>/dev/null)" ] || say differs owner
    [ -n "$(find "$target" -prune -group "$2" 2>/dev/null)" ] || say differs group
    [ -n "$(find "$target" -prune -perm "$3" 2>/dev/null)" ] || say differs mode
}

# mend [TOKEN]: ends the change that holds the lock, if its process is gone or if it is TOKEN.
mend() {
    locate || return 1
    first_line "$store/rollback"
    held=\${line#\# }
    if [ -z "$held" ] || is_intercepted; then return 0; fi
    cd "$store" || return 1
    if [ "$held" = "$1" ]; then detach rollback abort "$held" "$nonce"; else detach rollback mend "$held" "$nonce"; fi
}

# detach SCRIPT ARGUMENT...: it outlives the connection, and reports on standard error while there is one.
detach() {
    if command -v setsid >/dev/null 2>&1; then set -- setsid sh "$@"; else set -- sh "$@"; fi
    # In a scope of its own, it is spared when logind kills the session's cgroup, or a restart the server's.
    if [ -w /run/systemd/system ]; then
        systemd-run --scope --quiet --description="pulumi-tectia rollback timer" sh -c '"$@" &' sh "$@" </dev/null >/dev/null &&
            return 0
        say no-scope
    fi
    "$@" </dev/null >/dev/null &
}
`;
