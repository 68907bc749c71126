// What one service rule says to one kind of request, as a cell of the matrix.
import { Located } from "../../document/tree";
import { not, TRUE } from "../logic/circuit";
import { serviceDetails } from "../logins/wording";
import { ServiceKind } from "../model/decision";
import { Model } from "../model/model";
import { START } from "../model/state";
import { isPrivileged } from "../model/tests";
import { badge, lines, Markup, markup, small } from "./html";

export function serviceCell(model: Model, rule: Located | undefined, kind: ServiceKind): Markup {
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
        return markup`${badge("no", "No")}${kind === "sftp" && notes}`;
    }
    if (!solver.possible(not(granted))) {
        return markup`${badge("yes", "Yes")}${notes}`;
    }
    const doubts = [...circuit.variablesOf(granted)].filter((variable) => space.doubts.has(variable));
    if (doubts.length === 0) {
        return markup`${badge("limited", "Limited")}${notes}`;
    }
    // It is limited only if some request is surely granted, and some surely refused.
    const readings = [[], [true]].map((answer) =>
        circuit.given((variable) => (space.doubts.has(variable) ? answer : undefined))(granted),
    );
    const limited = solver.possible(...readings) && solver.possible(...readings.map(not));
    const questions = new Set(doubts.map((one) => /\[[\w-]+\]$/.exec(space.doubts.get(one)!.text)?.[0] ?? ""));
    return limited
        ? markup`${badge("limited", "Limited")}${notes}${small(`in part unknown ${[...questions].join(" ")}`)}`
        : markup`${badge("unknown", "Unknown")}${notes}`;
}

/** The other subsystems have no column of their own. */
function details(rule: Located, kind: ServiceKind): string[] {
    const others = kind === "sftp" ? serviceDetails(rule, "subsystem") : [];
    return [...serviceDetails(rule, kind), ...others.map((type) => `also subsystem ${type}`)];
}
