// What runs once the change's own script has had the file loaded.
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
export const RELOAD_AGAIN = sh`
reload_again() { run_limited "$seconds" "$load_line" "$port" >>"$store/log" 2>&1; }

needs_load() { true >"$store/needs-$load"; }
`;
