// The managed files on a host. They lie in `$folder`, beside the configuration.
//
// - They arrive in `$staging`, which only root can enter, and move into the folder under the change's lock.
// - A new file has a new name, so the server does not see it before the XML is renamed.
// - A repair does replace what the live XML names. So what was there is set aside, and a rollback brings it back: the
//   deployer's own key may have been added by hand.
// - A rollback removes no new file, since the server may still be running on the XML that names it.
import { sh } from "./quote";

/** deploy/content/listing.ts reads what `list_files` prints. */
export const LIST_FILES = sh`
# is_open FOLDER: ours, and readable by all.
is_open() {
    [ -n "$(find "$1" -prune -user "$(id -u)" -type d \( -perm 755 -o -perm 2755 \) 2>/dev/null)" ]
}

# list_files FOLDER: each folder, each file with its checksum, and as "odd" whatever has another owner, mode or type.
list_files() (
    cd "$1" || exit 0
    {
        # Some hosts' cksum puts tabs between its columns.
        find . -type f -exec cksum {} + | tr '\t' ' '
        find . -type d ! -name . | sed 's/^/folder /'
        find . ! -name . ! \( -user "$(id -u)" \( -type d \( -perm 755 -o -perm 2755 \) -o \
            -type f \( -name 'secret-*' -perm 600 -o ! -name 'secret-*' -perm 644 \) \) \) | sed 's/^/odd /'
    } | sort
) 2>/dev/null

# lists_as FOLDER CHECKSUM
lists_as() {
    # shellcheck disable=SC2046 # Split into checksum and size.
    set -- "$2" $(list_files "$1" | cksum)
    [ "$2 $3" = "$1" ]
}
`;

/** The request defines `write_sent`, which writes the files into the working folder. */
export const STAGE_FILES = sh`
stage_files() {
    try "Cannot make the folder $staging" mkdir -m 700 "$staging" && make_private "$staging" &&
        try "Cannot write in $staging" mkdir "$staging/new" || return 1
    problem="Cannot write in $staging. Is the disk full?"
    output=$(cd "$staging/new" 2>&1 && write_sent 2>&1) || { problem=$problem$nl$output; return 1; }
    problem="What arrived in $staging is not what was sent. Is the disk full?"
    lists_as "$staging/new" "$sent_sum" || return 1
    if [ -z "$flushed" ]; then
        sync -f "$staging" 2>/dev/null || sync
        return 0
    fi
    set --
    for name in $flushed; do set -- "$@" "$staging/new/$name"; done
    flush "$@"
}
`;

/** Part of a change's script. `$seen_files` is empty for a text that names none. */
export const SWITCH_FILES = sh`
staging=$folder.staging-$token

is_there() { [ -e "$1" ] || [ -h "$1" ]; }
is_plain() { [ -f "$1" ] && [ ! -h "$1" ]; }

open_folder() {
    is_open "$folder" && return 0
    problem="$folder is a link, or not a folder. Move it away"
    [ ! -h "$folder" ] && { [ -d "$folder" ] || [ ! -e "$folder" ]; } || return 1
    [ -d "$folder" ] || try "Cannot make the folder $folder" mkdir "$folder" || return 1
    { setfacl -b -k "$folder" || chmod A- "$folder"; } >/dev/null 2>&1
    try "Cannot take over $folder" chown "$(id -u)" "$folder" && try "Cannot set the mode of $folder" chmod 755 "$folder"
}

# A plain file is replaced in one step, so that the live XML is never without it.
repair() {
    mkdir -p "$staging/aside" || return 1
    for name in $damaged; do
        if is_plain "$folder/$name" && is_plain "$staging/new/$name"; then
            ln "$folder/$name" "$staging/aside/$name"
        else
            mv "$folder/$name" "$staging/aside/$name"
        fi || return 1
        [ ! -e "$staging/new/$name" ] || mv -f "$staging/new/$name" "$folder" || return 1
    done
}

move_in() (
    cd "$staging/new" || exit 1
    names=$(ls)
    # shellcheck disable=SC2016 # The shell that xargs starts expands them.
    [ -z "$names" ] || put "$names$nl" | xargs sh -c 'mv -f "$@" "$0"' "$folder"
)

place_files() {
    [ -n "$seen_files" ] || return 0
    open_folder || return 1
    [ -n "$sends" ] || return 0
    [ -z "$damaged" ] || try "Cannot repair the files in $folder" repair || return 1
    try "Cannot move the files into $folder" move_in || return 1
    if command -v restorecon >/dev/null 2>&1; then
        try "Cannot set the SELinux labels in $folder" restorecon -R "$folder" || return 1
    fi
    flush "$folder" "\${folder%/*}/"
}

undo_repair() {
    for aside in "$staging/aside"/*; do
        is_there "$aside" || continue
        repaired=$folder/\${aside##*/}
        if is_plain "$aside" && is_plain "$repaired"; then
            # It fails where the two are still one file.
            mv -f "$aside" "$repaired" || cmp -s "$aside" "$repaired"
        else
            rm -rf "$repaired" && mv "$aside" "$repaired"
        fi || return 1
    done
}

# A restore needs those that the original names. Said twice, they never pass uniq -u.
unneeded() {
    {
        put "$unused$nl"
        # shellcheck disable=SC2020 # Each of the three becomes a line end.
        tr '/"\047' '\n\n\n' <original | sed -n '/^[a-z-]*[0-9a-f]\{24\}-/{p;p;}'
    } | sort | uniq -u
}

# After the confirmation.
remove_unused() {
    if [ -d "$staging/aside" ]; then rm -rf edited.files && mv "$staging/aside" edited.files; fi
    [ -n "$unused" ] && [ ! -h "$folder" ] || return 0
    unneeded | (cd "$folder" && xargs rm -rf)
    rmdir "$folder"
} 2>/dev/null

remove_staging() { [ ! -d "$staging" ] || rm -rf "$staging"; }

# Each belongs to a change whose script is in the store, or else to none.
sweep_staging() {
    for other in "$folder".staging-*; do
        if [ -d "$other" ] && [ ! -f "run.\${other##*-}.sh" ]; then rm -rf "$other"; fi
    done
}
`;

export const SHOW_FILES = sh`
show_managed() {
    for name in $names; do
        say next
        case $name in
        keys-* | secret-keys-*) [ -d "$folder/$name" ] && [ -r "$folder/$name" ] && set -- "$folder/$name"/* "$folder/$name"/.* ;;
        *) [ -f "$folder/$name" ] && set -- "$folder/$name" ;;
        esac || continue
        for member; do
            show member "$member" || continue 2
        done
        say whole "$name"
    done
}
`;

export const CHECK_ACCOUNTS = sh`
# account NAME JAIL...: the shell itself looks NAME up, so thousands start no process. It holds no special character.
account() {
    name=$1 home=
    shift
    eval "home=~$name"
    case $home in /*) ;; *) say no-account "$name"; return 0 ;; esac
    for needed in "$home" "$@"; do
        [ -d "$needed" ] || say no-folder "$needed"
    done
    set -- "$home"/.ssh2/authorized_keys/*
    [ ! -f "$1" ] || say home-keys "$name"
}

# For any other name.
odd_account() { id "$1" >/dev/null 2>&1 || say no-account "$1"; }

# closed_above FOLDER: names each folder on the way to it that other accounts cannot pass.
closed_above() {
    above=$1
    while above=\${above%/*} && [ -n "$above" ]; do
        [ -n "$(find "$above/." -prune -perm -001 2>/dev/null)" ] || say closed "$above"
    done
}
`;
