// What a login says about itself.

export interface Named {
    readonly id: number;
    readonly name?: string;
}

export interface LoginFacts {
    /** As the server sees them. Absent where it does not tell its sessions. */
    readonly source?: string;
    readonly listenerAddress?: string;
    readonly listenerPort?: number;
    /** Absent where `id` gave no answer. */
    readonly user?: Named;
    readonly groups?: readonly Named[];
}

function namesIn(field: string | undefined): Named[] {
    return [...(field ?? "").matchAll(/(?:^|,)(\d+)(?:\((.*?)\)(?=,\d|$))?/g)].map(([, id, name]) => ({
        id: Number(id),
        name,
    }));
}

const plainAddress = (address?: string): string | undefined => address?.replace(/^::ffff:(?=\d+\.)|%.*/gi, "");

/** Reads the bootstrap's "SSH_CONNECTION/SSH2_CLIENT/SSH_CLIENT", and the line from `id` after it. */
export function parseLogin(text: string): LoginFacts {
    const [variables, id = ""] = text.split("\n");
    const words =
        variables
            .split("/")
            .map((value) => value.trim().split(/\s+/))
            .find(({ length }) => length === 3 || length === 4) ?? [];
    const fields = new Map(id.split(/ (?=[a-z]+=)/).map((field) => field.split(/=(.*)/, 2) as [string, string]));
    const [user] = namesIn(fields.get("uid"));
    const groups = new Map([...namesIn(fields.get("gid")), ...namesIn(fields.get("groups"))].map((g) => [g.id, g]));
    return {
        source: plainAddress(words[0]),
        listenerAddress: words.length === 4 ? plainAddress(words[2]) : undefined,
        listenerPort: Number(words.at(-1)) || undefined,
        user,
        // POSIX lets `id` leave out `groups` when the primary one is all.
        groups: user ? [...groups.values()] : undefined,
    };
}
