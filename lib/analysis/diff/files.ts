// Changes to managed files, in words about their content: a digest in a path tells a reader nothing.
import {
    contentWords,
    hasPendingKeys,
    keysIn,
    Managed,
    managedIn,
    managedOn,
    setPath,
} from "../../document/files/elements";
import { printable } from "../../document/printable";
import { Element, PolicyDocument } from "../../document/tree";
import { textWords } from "../logins/wording";
import { remember, visible } from "../model/elements";
import { both, Pair } from "./pair";
import { Found } from "./setting-change";

const NOUNS: Readonly<Record<string, string | undefined>> = {
    "radius-shared-secret": "RADIUS secret",
    private: "host key",
    public: "public host key",
    "x509-certificate": "host certificate",
};

/** What a reader calls it, in either policy. */
function subjectOf({ element, label, isKeys }: Managed): string {
    if (element.name === "ca-certificate") {
        return `CA ${visible(element, "name")}`;
    }
    return isKeys
        ? `keys of ${label}`
        : element.name === "banner-message"
          ? "banner"
          : `${NOUNS[element.name] ?? "file"} ${label}`;
}

/**
 * Lists what changes in the files that both policies have, and each key that comes or goes.
 * Returns the new policy with those files as they were, so that the rest of a diff does not say it again.
 */
export function fileChanges(documents: Pair<PolicyDocument>, found: Found): PolicyDocument {
    const subjects = new Map<string, Pair<Map<string, Managed>>>();
    documents.forEach(({ root }, side) => {
        for (const managed of managedIn(root)) {
            const sides = remember(subjects, subjectOf(managed), () => both(() => new Map<string, Managed>()));
            sides[side].set(managed.element.attributes[managed.attribute], managed);
        }
    });
    const paired = new Map<string, Managed>();
    const isPending = (element: Element): boolean => hasPendingKeys(element) || element.children.some(isPending);
    const hasUnknownKeys = documents.map(({ root }) => isPending(root));
    for (const [subject, sides] of subjects) {
        const [old, next] = both((side) => [...sides[side].values()]);
        const isPair = old.length === 1 && next.length === 1;
        if (isPair && isSame(old[0], next[0]) && pathOf(old[0]) === pathOf(next[0])) {
            continue;
        }
        // Those keys may be this account's. The rest of the diff says that they are not known yet.
        if ([...old, ...next][0].isKeys && sides.some(({ size }, side) => size === 0 && hasUnknownKeys[side])) {
            continue;
        }
        if (isPair) {
            paired.set(subject, old[0]);
        }
        if (!isPair || !isSame(old[0], next[0])) {
            listChange(subject, [old, next], found);
        }
    }
    const asBefore = (element: Element): Element => {
        const copy = { ...element, attributes: { ...element.attributes }, children: element.children.map(asBefore) };
        const managed = managedOn(copy);
        const before = managed && paired.get(subjectOf(managed));
        if (before) {
            setPath(managed, before.folder, before.name);
            copy.content = before.element.content;
        }
        return copy;
    };
    return paired.size === 0 ? documents[1] : { ...documents[1], root: asBefore(documents[1].root) };
}

const pathOf = ({ folder, name }: Managed): string => folder + name;

function isSame(one: Managed, other: Managed): boolean {
    const [a, b] = [one.element.content, other.element.content];
    return a && b ? a.equals(b) : one.token === other.token && one.folder === other.folder;
}

function listChange(subject: string, sides: Pair<readonly Managed[]>, found: Found): void {
    const all = sides.flat();
    const isKnown = all.every(({ element }) => element.content);
    const add = (setting: string, old: string, next: string, message: string, who?: string): unknown =>
        found.changed.push({ setting, ...(who && { who }), old, new: next, message: printable(message) });
    if (all[0].isKeys && isKnown) {
        const { label } = all[0];
        const keys = both(
            (side) =>
                new Map(sides[side].flatMap(({ element }) => keysIn(element.content!)).map((key) => [key.line, key])),
        );
        for (const side of [1, 0]) {
            for (const { fingerprint } of [...keys[side].values()].filter(({ line }) => !keys[1 - side].has(line))) {
                const [old, next] = both((one) => (one === side ? fingerprint : "none"));
                add("keys", old, next, `${label}: key ${fingerprint} ${side ? "added" : "removed"}.`, `user ${label}`);
            }
        }
    } else if (sides.every(({ length }) => length === 1)) {
        if (!isKnown) {
            const [old, next] = all.map(({ folder }) => folder);
            if (old !== next) {
                add(subject, old, next, `${subject}: read from ${next} (was: ${old}).`);
            } else if (all.some(({ isSecret }) => isSecret)) {
                const message = `May change the ${subject}: it is a secret, and its file could not be read.`;
                found.undecided.push({ message: printable(message) });
            } else {
                const message = `${subject} replaced. One of the two is missing, or could not be read.`;
                add(subject, "one content", "another content", message);
            }
            return;
        }
        const [old, next] = all.map(wordsOf);
        const detail =
            next === undefined ? "" : `: ${next}${old === undefined || old === next ? "" : ` (was: ${old})`}`;
        add(subject, old ?? "one content", next ?? "another content", `${subject} replaced${detail}.`);
    }
}

function wordsOf({ element, isSecret }: Managed): string | undefined {
    const isShown = element.name === "banner-message" && !isSecret && element.content;
    return isShown ? textWords({ ...element, text: `${element.content}` }) : contentWords(element);
}
