// What one service rule says to one kind of request, as a cell of the matrix.
import { attribute, Located } from "../../document/tree";
import { not, TRUE } from "../logic/circuit";
import { endpointWords, serviceDetails } from "../logins/wording";
import { applicationKeys } from "../model/commands";
import { ServiceKind } from "../model/decision";
import { within } from "../model/elements";
import { Model } from "../model/model";
import { isJail, sftpElements } from "../model/rule";
import { START } from "../model/state";
import { isPrivileged } from "../model/tests";
import { badge, Content, lines, Markup, markup, small, Tone } from "./html";

export interface ServiceCell {
    readonly html: Markup;
    /** Set when it is granted, or may be, with nothing to confine it. */
    readonly risk?: "sure" | "perhaps";
}

export function serviceCell(model: Model, rule: Located | undefined, kind: ServiceKind): ServiceCell {
    const { space } = model;
    const { circuit, solver } = space;
    const privileged = circuit.atoms[isPrivileged(space, START) >> 1]!.variable;
    const decided = model.decide(rule, kind, START).granted;
    // That low ports need privilege is the server's rule, and no limit of the policy's.
    const granted =
        kind === "remote" && decided > TRUE
            ? circuit.given((variable) => (variable === privileged ? [true] : undefined))(decided)
            : decided;
    const notes = small(rule && lines(details(rule, kind)));
    if (!solver.possible(granted)) {
        return { html: markup`${badge("no", "No")}${kind === "sftp" && notes}` };
    }
    const cell = (tone: Tone, word: string, more?: Content): ServiceCell => {
        const risk = isConfined(rule, kind, word === "Yes") ? undefined : tone === "unknown" ? "perhaps" : "sure";
        return { html: markup`${badge(risk === "sure" ? "bad" : tone, word)}${notes}${more}`, risk };
    };
    if (!solver.possible(not(granted))) {
        return cell("yes", "Yes");
    }
    const doubts = [...circuit.variablesOf(granted)].filter((variable) => space.doubts.has(variable));
    if (doubts.length === 0) {
        return cell("limited", "Limited");
    }
    // It is limited only if some request is surely granted, and some surely refused.
    const readings = [[], [true]].map((answer) =>
        circuit.given((variable) => (space.doubts.has(variable) ? answer : undefined))(granted),
    );
    const limited = solver.possible(...readings) && solver.possible(...readings.map(not));
    const questions = new Set(doubts.map((one) => /\[[\w-]+\]$/.exec(space.doubts.get(one)!.text)?.[0] ?? ""));
    return limited
        ? cell("limited", "Limited", small(`in part unknown ${[...questions].join(" ")}`))
        : cell("unknown", "Unknown");
}

/** Whether each element that grants it has a jail or, unless all is granted, names its programs or hosts. */
function isConfined(rule: Located | undefined, kind: ServiceKind, grantsAll: boolean): boolean {
    const name = kind === "terminal" || kind === "command" ? kind : `tunnel-${kind}`;
    const elements = rule && kind === "sftp" ? sftpElements(rule) : within(rule, name);
    const granting = elements.filter(({ element }) => attribute(element, "action") !== "deny");
    const namesHost = ({ element }: Located): boolean => !/^(\*|.*\/0]?):[^:]*$/.test(endpointWords(element));
    const namesTargets = (at: Located): boolean => {
        const ends = within(at, "dst", "listen");
        return kind === "command" ? applicationKeys(at).length > 0 : ends.length > 0 && ends.every(namesHost);
    };
    return granting.length > 0 && granting.every((at) => isJail(at.element) || (!grantsAll && namesTargets(at)));
}

/** The other subsystems have no column of their own. */
function details(rule: Located, kind: ServiceKind): string[] {
    const others = kind === "sftp" ? serviceDetails(rule, "subsystem") : [];
    return [...serviceDetails(rule, kind), ...others.map((type) => `also subsystem ${type}`)];
}
