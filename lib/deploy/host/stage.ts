// Putting a change's files into the store. Nothing here touches the live file, so it needs no lock.
import { sh } from "./quote";

export const STAGE = sh`
open_store() {
    [ -d "$store" ] || try "Cannot make the folder $store" mkdir -m 700 "$store" || [ -d "$store" ] || return 1
    if [ -h "$path" ] && [ ! -e "$signpost" ]; then
        { mkdir -m 700 "$signpost" && ln -s "$store/rollback" "$signpost/rollback"; } 2>/dev/null
    fi
    tighten && cd "$store" || return 1
    if [ -h rollback ]; then rm -f rollback; fi
    return 0
}

# A shell does not say why its own write failed, and cat does.
write_slowly() { put "$2" | cat >"$1"; }

# Compares script, record and new file with $sums.
arrived() {
    # shellcheck disable=SC2046 # Split into checksums, sizes and names, which hold no space.
    set -- $(cksum "$run.sh" "$run.record" "$run.new" 2>/dev/null)
    [ "$1 $2 $4 $5 $7 $8" = "$sums" ]
}

write_files() {
    { put "$script" >"$run.sh"; put "$record" >"$run.record"; } 2>/dev/null
    if [ -n "$kept" ]; then
        try "Cannot copy $store/$kept" cp -p "$kept" "$run.new" || return 1
    else
        put "$text" 2>/dev/null >"$run.new"
    fi
    arrived && return 0
    try "Cannot write in $store" write_slowly "$run.sh" "$script" || return 1
    try "Cannot write in $store" write_slowly "$run.record" "$record" || return 1
    [ -n "$kept" ] || try "Cannot write in $store" write_slowly "$run.new" "$text" || return 1
    problem="What arrived in $store is not what was sent"
    arrived
}

set_attributes() {
    [ -n "$mode" ] || return 0
    # shellcheck disable=SC2154 # Owner and group are sent with every mode.
    try "Cannot give the file to $owner:$group" chown "$owner:$group" "$run.new" &&
        try "Cannot set the file's mode" chmod "$mode" "$run.new"
}

# $staging is empty when no managed file is sent.
stage() {
    run=run.$token
    open_store || return 1
    # Tells other runs that these files are not litter.
    true 2>/dev/null >"$run.stager.$$"
    if write_files && set_attributes && flush "$run.new" "$run.sh" "$run.record" && { [ -z "$staging" ] || stage_files; }; then
        detach "$run.sh" guard
    else
        [ -z "$staging" ] || rm -rf "$staging"
        rm -f "$run".*
        return 1
    fi
}
`;
