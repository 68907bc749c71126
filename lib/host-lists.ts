// Saying things about many hosts in few lines.

const NAMES_SHOWN = 5;

export function count(number: number, noun: string): string {
    return `${number} ${noun}${number === 1 ? "" : "s"}`;
}

/** `web1, web2 and 98 more`. */
export function listNames(names: readonly string[], most = NAMES_SHOWN): string {
    const more = names.length - most;
    return more > 0 ? `${names.slice(0, most).join(", ")} and ${more} more` : names.join(", ");
}

export function firstLines(lines: readonly string[], most: number): string[] {
    return lines.length > most + 1 ? [...lines.slice(0, most), `(and ${lines.length - most} more)`] : [...lines];
}

/** Messages about hosts, each distinct one once. */
export class Grouped {
    private readonly hosts = new Map<string, string[]>();

    add(name: string, message: string): void {
        (this.hosts.get(message) ?? this.hosts.set(message, []).get(message)!).push(name);
    }

    /** `mostNames` is for each message. */
    lines(mostNames?: number): string[] {
        return [...this.hosts].map(([message, names]) => `${listNames(names, mostNames)}: ${message}`);
    }
}
