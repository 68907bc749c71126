// What the second login runs.
import { sh } from "./quote";

export const CONFIRM = sh`
verify() {
    [ -n "$verify_line" ] || return 0
    run_limited "$seconds" "$verify_line" "$port" >"$run.verify" 2>&1 && return 0
    say verify-failed "$?$nl$(tail -n 5 "$run.verify")"
    return 1
}

confirm() {
    run=run.$token
    if ! cd "$store" 2>/dev/null || [ ! -f "$run.record" ]; then say late; return 0; fi
    verify || return 0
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
