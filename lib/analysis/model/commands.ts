import { attribute, isSecret, Located, shown } from "../../document/tree";
import { constant, FALSE, Lit, not, TRUE } from "../logic/circuit";
import { ANY_RUN, globPieces, Piece, piecesPattern } from "../logic/pattern";
import { Decision, Reason } from "./decision";
import { Text } from "./inputs";
import { Space } from "./space";

export function commandLine({ inputs }: Space): Text {
    return inputs.text(["command"], "the command line", { ordinary: "id", kind: "line" });
}

const APPLICATIONS = ["application-case-sensitive", "application"];

/** The attributes that hold a command element's program. */
export function applicationKeys({ element }: Located): string[] {
    return APPLICATIONS.filter((name) => element.attributes[name] !== undefined);
}

/** The first of them, for a label. */
export function applicationKey(at: Located): string | undefined {
    return applicationKeys(at)[0];
}

function programOf(at: Located): string {
    return applicationKeys(at)
        .map((key) => shown(at.element, key))
        .join(" or ");
}

export function isForced({ element }: Located): boolean {
    return attribute(element, "action") === "forced";
}

export function forcedInstead(forced: Located): string {
    return `The forced command ${programOf(forced)} runs instead.`;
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
        runs.at(-1)!.members.add(`${granted} ${listed?.map(({ fits }) => fits).join(" ")}`);
    }
    return runs.map(({ kind, members }) => `${kind} ${[...members].sort().join()}`).join(";");
}

function readCommand(space: Space, at: Located, terminalDenied?: Located): Decision & { at: Located } {
    const { circuit } = space;
    const keys = applicationKeys(at);
    const action = attribute(at.element, "action");
    const say = (when: Lit, text: string): Reason => ({ at, when, text, fact: "command-lists" });
    if (keys.length === 0) {
        const granted = constant(action === "allow");
        return { at, granted, reasons: () => [say(TRUE, `Commands are ${granted === TRUE ? "allowed" : "denied"}.`)] };
    }
    const readings = keys.map((key) => readApplication(space, at, key));
    const covered = space.several(
        at.element,
        keys,
        readings.map((one) => one.covered),
    );
    const same = circuit.any(readings.map((one) => one.same));
    const listed = readings.map((one) => ({ at, fits: one.same }));
    if (action === "forced") {
        const reasons = (): Reason[] => [
            { at, when: same, text: "This is the forced command, so it runs." },
            { at, when: not(same), text: `${forcedInstead(at)} It finds the request in SSH2_ORIGINAL_COMMAND.` },
        ];
        return { at, granted: covered, listed, reasons };
    }
    if (action === "deny") {
        const granted = terminalDenied ? FALSE : circuit.and(not(covered), space.gap("deny-application"));
        const text = "The terminal is denied, which denies every command that is not allowed explicitly.";
        const others: Reason[] = terminalDenied ? [{ at: terminalDenied, when: not(same), text }] : [];
        const reasons = (): Reason[] => [say(terminalDenied ? same : TRUE, `${programOf(at)} is denied.`), ...others];
        return { at, granted, listed, reasons };
    }
    const reasons = (): Reason[] => [
        say(covered, `${programOf(at)} is allowed.`),
        say(not(covered), `This allows only ${programOf(at)}.`),
        ...readings.map((one): Reason => ({ when: circuit.differ(one.same, one.otherCase()), fact: "letter-case" })),
    ];
    return { at, granted: covered, listed, reasons };
}

/** That the request is the very line that an attribute holds, and that the attribute covers it. */
function readApplication(space: Space, at: Located, key: string): { same: Lit; covered: Lit; otherCase: () => Lit } {
    const { circuit, inputs } = space;
    const program = at.element.attributes[key];
    const ignoresCase = key === "application" && !isForced(at);
    const line = (pieces: readonly Piece[], caseless = ignoresCase): Lit =>
        inputs.fits(commandLine(space), piecesPattern(pieces, caseless), isSecret(at.element, key));
    const same = line([program]);
    const otherCase = (): Lit => line([program], !ignoresCase);
    if (isForced(at)) {
        const expands = /SSH2?_ORIGINAL_COMMAND/i.test(program) ? space.gap("forced-expansion", program) : FALSE;
        return { same, covered: circuit.or(same, expands), otherCase };
    }
    const withArguments = (pieces: readonly Piece[]): Lit =>
        circuit.or(line(pieces), circuit.and(line([...pieces, " ", ANY_RUN]), space.gap("command-arguments")));
    const wild = /[*?]/.test(program)
        ? circuit.and(withArguments(globPieces(program)), space.gap("command-arguments", "wildcards"))
        : FALSE;
    return { same, covered: circuit.or(withArguments([program]), wild), otherCase };
}

/** That the rule's forced command is overridden by a command element of another kind. */
export function forcedYields(space: Space, elements: readonly Located[]): Lit {
    const kinds = elements.map((at) => `${attribute(at.element, "action")} ${applicationKeys(at).length > 0}`);
    const order = kinds.filter((kind, index) => kind !== kinds[index - 1]).join();
    return elements.every(isForced) ? FALSE : space.gap("mixed-commands", `forced ${order}`);
}
