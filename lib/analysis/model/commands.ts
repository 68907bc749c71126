import { attribute, isSecret, Located, shown } from "../../document/tree";
import { constant, FALSE, Lit, not, TRUE } from "../logic/circuit";
import { ANY_RUN, globPieces, literalPattern, Pattern, piecesPattern } from "../logic/pattern";
import { Decision, Reason } from "./decision";
import { Text } from "./inputs";
import { Space } from "./space";

export function commandLine({ inputs }: Space): Text {
    return inputs.text(["command"], "the command line", { ordinary: "id", kind: "line" });
}

/** The attribute that holds a command element's program, if it has one. */
export function applicationKey({ element }: Located): string | undefined {
    return ["application-case-sensitive", "application"].find((name) => element.attributes[name] !== undefined);
}

export function isForced({ element }: Located): boolean {
    return attribute(element, "action") === "forced";
}

export function forcedInstead(forced: Located): string {
    return `The forced command ${shown(forced.element, applicationKey(forced) ?? "application")} runs instead.`;
}

/** @param terminalDenied The element that denies the terminal, if one does. */
export function decideCommand(space: Space, elements: readonly Located[], terminalDenied?: Located): Decision {
    const { circuit } = space;
    if (elements.length === 0) {
        const reason: Reason = terminalDenied
            ? { at: terminalDenied, when: TRUE, text: "The terminal is denied, which denies commands too." }
            : { when: TRUE, text: "Commands are not mentioned, so they are allowed.", fact: "omitted-allows" };
        return { granted: constant(!terminalDenied), reasons: () => [reason] };
    }
    const read = elements.map((at) => readCommand(space, at, terminalDenied));
    // Allows that name programs add up; any other element speaks for itself.
    const named = read.filter(({ at }) => attribute(at.element, "action") === "allow" && applicationKey(at));
    const opinions = read.filter((one) => !named.includes(one)).map(({ granted }) => granted);
    if (named.length > 0) {
        opinions.push(circuit.any(named.map(({ granted }) => granted)));
    }
    return {
        granted: space.consensus("mixed-commands", opinions, orderOf(read)),
        listed: read.flatMap(({ listed }) => listed ?? []),
        reasons: () => read.flatMap((one) => one.reasons()),
    };
}

/** The order of the elements, but for that of neighbouring allows or denies of single programs. */
function orderOf(read: readonly (Decision & { at: Located })[]): string {
    const runs: { kind: string; members: Set<string> }[] = [];
    for (const { at, granted, listed } of read) {
        const kind = `${attribute(at.element, "action")} ${isForced(at) ? granted : listed !== undefined}`;
        if (runs.at(-1)?.kind !== kind) {
            runs.push({ kind, members: new Set() });
        }
        runs.at(-1)!.members.add(`${granted} ${listed?.[0].fits}`);
    }
    return runs.map(({ kind, members }) => `${kind} ${[...members].sort().join()}`).join(";");
}

function readCommand(space: Space, at: Located, terminalDenied?: Located): Decision & { at: Located } {
    const { circuit, inputs } = space;
    const { element } = at;
    const key = applicationKey(at);
    const action = attribute(element, "action");
    const say = (when: Lit, text: string): Reason => ({ at, when, text, fact: "command-lists" });
    if (!key) {
        const granted = constant(action === "allow");
        return { at, granted, reasons: () => [say(TRUE, `Commands are ${granted === TRUE ? "allowed" : "denied"}.`)] };
    }
    const program = element.attributes[key];
    const line = (pattern: Pattern): Lit => inputs.fits(commandLine(space), pattern, isSecret(element, key));
    if (action === "forced") {
        const same = line(literalPattern(program));
        const reasons = (): Reason[] => [
            { at, when: same, text: "This is the forced command, so it runs." },
            { at, when: not(same), text: `${forcedInstead(at)} It finds the request in SSH2_ORIGINAL_COMMAND.` },
        ];
        return { at, granted: same, listed: [{ at, fits: same }], reasons };
    }
    const ignoresCase = key === "application";
    const same = line(literalPattern(program, ignoresCase));
    if (action === "deny") {
        const granted = terminalDenied ? FALSE : circuit.and(not(same), space.gap("deny-application"));
        const text = "The terminal is denied, which denies every command that is not allowed explicitly.";
        const others: Reason[] = terminalDenied ? [{ at: terminalDenied, when: not(same), text }] : [];
        return {
            at,
            granted,
            listed: [{ at, fits: same }],
            reasons: () => [say(terminalDenied ? same : TRUE, `${shown(element, key)} is denied.`), ...others],
        };
    }
    const loosely = [globPieces(program), [...globPieces(program), " ", ANY_RUN] as const];
    const near = circuit.any(loosely.map((pieces) => line(piecesPattern(pieces, ignoresCase))));
    const granted = circuit.or(same, circuit.and(near, space.gap("command-arguments")));
    const reasons = (): Reason[] => [
        say(granted, `${shown(element, key)} is allowed.`),
        say(not(granted), `This allows only ${shown(element, key)}.`),
        { when: circuit.differ(same, line(literalPattern(program, !ignoresCase))), fact: "letter-case" },
    ];
    return { at, granted, listed: [{ at, fits: same }], reasons };
}
