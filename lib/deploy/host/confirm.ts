// What runs once the change's own script has had the file loaded.
import { COMMON } from "./common";
import { sh } from "./quote";

export const CONFIRM = sh`
is_pending() {
    run=run.$token
    cd "$store" 2>/dev/null && [ -f "$run.record" ]
}

verify() {
    is_pending || return 0
    run_limited "$seconds" "$verify_line" "$port" >"$run.verify" 2>&1 ||
        say verify-failed "$?$nl$(tail -n 5 "$run.verify")"
}

confirm() {
    if ! is_pending; then say late; return 0; fi
    if ! try "Cannot record the confirmation" mv -f "$run.record" record; then
        [ ! -f "$run.record" ] || return 1
        say late
        return 0
    fi
    say confirmed
    set -- "$run".by.*
    if alive "\${1##*.}" "$token"; then
        kill -USR1 "\${1##*.}"
    elif [ -f rollback ]; then
        sh rollback mend "$token" 2>/dev/null
        say tidied
    fi
    return 0
}
`;

/** For a rollback after which the server still runs on the new file. */
export const LOAD_AGAIN = sh`
reload_again() { run_limited "$seconds" "$load_line" "$port" >>"$store/log" 2>&1; }

# The script goes by the environment, which needs no disk space, and which no process list shows.
restart_again() (
    export restart_script
    # shellcheck disable=SC2016 # The detached shell expands it.
    detach -c 'eval "$restart_script"' sh "$nonce"
)

needs_load() { true >"$store/needs-$load"; }

needs_no_load() { rm -f "$store/needs-$load"; }
`;

/** What `restart_again` runs, detached. `values` assigns what `reload_again` needs. */
export function restartScript(values: string): string {
    const start = "unset restart_script\ntrap '' HUP PIPE\nexec 2>/dev/null\nnonce=$1\n";
    return `${start}${values}${COMMON}${LOAD_AGAIN}\nreload_again\n`;
}
