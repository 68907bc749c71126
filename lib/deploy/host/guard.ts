// The script of one change. It runs in the store, detached, and is the only thing that touches the live file.
//
// - The lock is `rollback`, a hard link to this script: whoever finds the lock has the means to end it.
// - `run.TOKEN.by.PID` names the one process that may act. A dead holder is replaced by renaming that file.
// - The confirmation renames `run.TOKEN.record` to `record`, and the timer removes it. Only one of them can succeed.
// - Rolling back only renames and removes, so it works on a full disk, and it can be repeated after any interruption.
import { POSIX_PATH } from "./bootstrap";
import { COMMON } from "./common";
import { LIST_FILES, SWITCH_FILES } from "./files";
import { assignments, sh } from "./quote";

export const EDITS_KEPT = 5;

export interface GuardSettings {
    readonly token: string;
    readonly path: string;
    readonly target: string;
    readonly store: string;
    /** `claim` writes only the record. */
    readonly action: "replace" | "remove" | "claim";
    /** What the deployer saw: the live file's cksum, and the record's first line. Empty for no such file. */
    readonly seen_file: string;
    readonly seen_record: string;
    readonly new_sum: string;
    /** The first line of the new record. */
    readonly new_record: string;
    /** A name in the store under which to keep the live file, and one to drop. Either may be empty. */
    readonly keep: string;
    readonly drop: string;
    readonly load: "reload" | "restart";
    readonly load_line: string;
    readonly old_port: number;
    readonly new_port: number;
    readonly seconds: number;
    /** The limit on each attempt to load the previous file. */
    readonly load_seconds: number;
    /** Of the managed files. */
    readonly folder: string;
    /** The cksum of that folder's listing, as the deployer saw it. Empty when the new text names none of them. */
    readonly seen_files: string;
    readonly sends: "yes" | "";
    /** Names in the folder, one on each line: those to replace before the rename, and those to remove at the end. */
    readonly damaged: string;
    readonly unused: string;
}

/** At the console, sh may be the old Bourne shell. It parses a command at a time, and never gets past this one. */
const FROM_CONSOLE = sh`
case $1 in
guard | mend | abort | console) ;;
*)
    ${POSIX_PATH}
    cd "$store" || exit 1
    exec sh rollback console "$token"
    ;;
esac
`;

const TAKING = sh`
# tell HEAD [BODY]
tell() {
    if [ "$role" = console ]; then put "$1 $2$nl"; else say "$1" "$2" >&2; fi
}

locked() {
    first_line rollback
    [ "$line" = "# $token" ]
}

# sum_of FILE: into $sum, which is empty when there is no such file.
sum_of() {
    sum=
    [ -f "$1" ] || return 0
    # shellcheck disable=SC2046 # Split into checksum and size.
    set -- $(cksum <"$1")
    sum="$1 $2"
}

# Removes what runs that died without the lock have left.
sweep() {
    for file in run.*; do
        other=\${file#run.}
        other=\${other%%.*}
        if [ "$other" = "$token" ] || [ ! -f "$file" ]; then continue; fi
        for mark in "run.$other".stager.* "run.$other".by.*; do
            alive "\${mark##*.}" "$other"
            [ $? = 1 ] || continue 2
        done
        rm -f "run.$other".*
    done
}

keep_live_file() {
    [ -n "$keep" ] || return 0
    if [ -n "$seen_file" ]; then
        try "Cannot keep a copy of $target" cp -p "$target" "$run.copy" &&
            try "Cannot keep a copy of $target" cmp "$target" "$run.copy" && flush "$run.copy" || return 1
    fi
    # An original is here already when the record was lost, or after a restore.
    if [ "$keep" = original ] && [ -f original ] && ! cmp -s original "$run.copy"; then
        try "Cannot keep the earlier original" mv -f original original.earlier || return 1
    fi
    [ -z "$seen_file" ] || try "Cannot keep a copy of $target" mv -f "$run.copy" "$keep" || return 1
    [ -z "$drop" ] || rm -f "$drop"
}

# The staged file exists for exactly as long as the live one is untouched.
swap() {
    if [ "$action" = remove ]; then
        try "Cannot remove $target" mv -f "$target" "$run.old" && rm -f "$run.new"
        return
    fi
    [ -z "$seen_file" ] || try "Cannot keep the previous file" ln "$target" "$run.old" || return 1
    try "Cannot replace $target" mv -f "$run.new" "$target" || return 1
    if command -v restorecon >/dev/null 2>&1; then
        try "Cannot set the SELinux label of $target" restorecon "$target"
    fi
}

load_new_file() {
    log=log
    true 2>/dev/null >log || log=/dev/null
    run_line "$load_line" "$old_port" >>$log 2>&1
    status=$?
    if [ $status = 0 ]; then
        true 2>/dev/null >"$run.loaded"
        tell loaded
    else
        tell load-failed "$status$nl$(tail -n 5 $log)"
        if alive $$ "$token"; then kill -USR1 $$; fi
    fi
}

# Succeeds when there is something to wait for.
activate() {
    sweep
    sweep_staging
    first_line record
    sum_of "$target"
    if [ "$line" != "$seen_record" ] || [ "$sum" != "$seen_file" ] || [ ! -f "$run.record" ]; then
        tell overtaken
    elif [ -n "$seen_files" ] && ! lists_as "$folder" "$seen_files"; then
        tell overtaken
    elif ! keep_live_file || ! place_files; then
        tell stage-failed "$problem"
    elif [ "$action" = claim ]; then
        try "Cannot write the record" mv -f "$run.record" record || tell stage-failed "$problem"
    elif swap; then
        load_new_file &
        loader=$!
        return 0
    else
        tell swap-failed "$problem"
    fi
    return 1
}

guard() {
    sleep "$seconds" 2>/dev/null &
    timer=$!
    # A signal ends the wait early: the deployer has decided, or the host is shutting down.
    trap 'kill -9 $timer 2>/dev/null' USR1 TERM
    true 2>/dev/null >"$run.by.$$"
    problem="Cannot write in $store"
    if [ ! -f "$run.by.$$" ] || ! try "Cannot take the lock in $store" ln "$run.sh" rollback; then
        kill -9 $timer
        remove_staging
        rm -f "$run".*
        case $problem in *exists*) tell overtaken ;; *) tell stage-failed "$problem" ;; esac
        tell settled untouched
        return
    fi
    loader=
    if activate; then wait $timer 2>/dev/null; else kill -9 $timer; fi
    trap '' USR1 TERM
    if [ -n "$loader" ] && [ ! -f "$run.loaded" ] && alive $loader "$token"; then kill_tree $loader; fi
    settle
}
`;

const ENDING = sh`
put_back() {
    # Someone may have edited the unconfirmed file since.
    if [ -f "$run.old" ] || [ -z "$seen_file" ]; then
        sum_of "$target"
        if [ -n "$sum" ] && [ "$sum" != "$new_sum" ] && ln -f "$target" edited.unconfirmed 2>/dev/null; then
            tell kept "$store/edited.unconfirmed"
        fi
    fi
    if [ -f "$run.old" ]; then
        try "Cannot put the previous file back" mv -f "$run.old" "$target"
    elif [ -z "$seen_file" ]; then
        try "Cannot remove $target" rm -f "$target"
    fi
}

# The server may run on either port by now, and a full disk may be why the first try failed.
load_previous_file() {
    log=log
    true 2>/dev/null >>log || log=/dev/null
    # A server that kept failing on the new file has used up its start limit, and systemd would refuse this start too.
    if [ -n "$units" ] && [ -w /run/systemd/system ]; then
        run_limited "$load_seconds" "systemctl reset-failed $units" "$new_port" >/dev/null 2>&1
    fi
    run_limited "$load_seconds" "$load_line" "$new_port" >>$log 2>&1 ||
        run_limited "$load_seconds" "$load_line" "$old_port" >/dev/null 2>&1
}

# release RESULT: the lock goes first, since the files of a locked change say how far it got.
release() {
    remove_staging
    try "Cannot remove the lock" rm -f rollback "$run".* || { tell stuck "$problem"; return 1; }
    tell settled "$1"
}

loaded_now() {
    [ ! -f needs-reload ] || rm -f needs-reload
    [ ! -f needs-restart ] || [ "$load" != restart ] || rm -f needs-restart
}

settle() {
    # From here on, no confirmation can arrive.
    [ ! -f "$run.record" ] || try "Cannot cancel the change" rm -f "$run.record" || { tell stuck "$problem"; return 1; }
    first_line record
    if [ "$line" = "$new_record" ]; then
        if [ -f "$run.old" ]; then mv -f "$run.old" previous; fi
        [ "$action" = claim ] || loaded_now
        remove_unused
        release confirmed
        return
    fi
    if [ "$action" = remove ] && [ -f "$run.old" ]; then rm -f "$run.new"; fi
    if [ -d "$staging/aside" ] && ! try "Cannot undo the repair in $folder" undo_repair; then
        tell stuck "$problem"
        return 1
    elif [ -f "$run.new" ]; then
        release untouched
    elif ! put_back; then
        tell stuck "$problem"
        return 1
    elif load_previous_file; then
        loaded_now
        release rolled-back
    else
        # The next run loads the file even if it has not changed.
        mv -f "$run.sh" "needs-$load"
        release not-loaded
        return 1
    fi
}

take_over() {
    trap '' USR1 TERM
    locked || return 0
    set -- "$run".by.*
    # A power cut can lose the holder's file.
    [ -f "$1" ] || { true 2>/dev/null >"$run.by.none"; set -- "$run.by.none"; }
    holder=\${1##*.}
    alive "$holder" "$token"
    status=$?
    if [ $status = 0 ]; then
        [ "$role" = mend ] || kill -USR1 "$holder"
        [ "$role" != console ] || echo "The change's own process is ending it."
    elif [ $status = 2 ]; then
        [ "$role" != console ] ||
            put "ps cannot show process $holder. Unless it is this change's timer, remove $store/$1 and run this again.$nl"
        return 1
    elif ! try "Cannot take over the change" mv -f "$1" "$run.by.$$"; then
        [ ! -f "$1" ] || { tell stuck "$problem"; return 1; }
    elif locked; then
        settle
    else
        rm -f "$run".*
    fi
}

trap '' HUP PIPE
run=run.$token role=$1 nonce=\${3:-$token}
cd "$store" || exit 1
case $role in
guard) guard ;;
mend | abort | console) [ "$2" != "$token" ] || take_over ;;
esac
`;

/** The systemd units that a restart line starts: Tectia's own, and any that it names. */
function unitsOf({ load, load_line }: GuardSettings): string {
    const named = [...load_line.matchAll(/\bsystemctl +(?:re)?start +(\w[\w@.-]*)/g)].map(([, unit]) => unit);
    return load === "restart" ? [...new Set(["ssh-server-g3", ...named])].join(" ") : "";
}

/** Its first line and its arguments are all that a later release needs to know in order to end it. */
export function guardScript(settings: GuardSettings): string {
    const purpose = "# Written by pulumi-tectia. Run it with sh, as root, to undo a change that was not confirmed.";
    const values = assignments({ ...settings, units: unitsOf(settings) });
    return `# ${settings.token}\n${purpose}\n${values}${FROM_CONSOLE}${COMMON}${LIST_FILES}${SWITCH_FILES}${TAKING}${ENDING}`;
}
