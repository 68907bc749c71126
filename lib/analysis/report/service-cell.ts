// What one service rule says to one kind of request, as a cell of the matrix.
import { attribute, Located } from "../../document/tree";
import { not, TRUE } from "../logic/circuit";
import { endpointWords } from "../logins/wording";
import { applicationKey, isForced } from "../model/commands";
import { ServiceKind } from "../model/decision";
import { allows, visible, within } from "../model/elements";
import { Model } from "../model/model";
import { sftpElements } from "../model/rule";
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
    const details = small(rule && lines(detailsOf(rule, kind)));
    if (!solver.possible(granted)) {
        return markup`${badge("no", "No")}${kind === "sftp" && details}`;
    }
    if (!solver.possible(not(granted))) {
        return markup`${badge("yes", "Yes")}${details}`;
    }
    const doubts = [...circuit.variablesOf(granted)].filter((variable) => space.doubts.has(variable));
    if (doubts.length === 0) {
        return markup`${badge("limited", "Limited")}${details}`;
    }
    // It is limited only if some request is surely granted, and some surely refused.
    const readings = [[], [true]].map((answer) =>
        circuit.given((variable) => (space.doubts.has(variable) ? answer : undefined))(granted),
    );
    const limited = solver.possible(...readings) && solver.possible(...readings.map(not));
    const questions = new Set(doubts.map((one) => /\[[\w-]+\]$/.exec(space.doubts.get(one)!.text)?.[0] ?? ""));
    return limited
        ? markup`${badge("limited", "Limited")}${details}${small(`in part unknown ${[...questions].join(" ")}`)}`
        : markup`${badge("unknown", "Unknown")}${details}`;
}

function detailsOf(rule: Located, kind: ServiceKind): string[] {
    const jail = ({ element }: Located): string[] =>
        element.attributes.chroot === undefined ? [] : [`jailed in ${visible(element, "chroot")}`];
    switch (kind) {
        case "terminal":
            return within(rule, "terminal").flatMap(jail);
        case "sftp": {
            const others = within(rule, "subsystem").filter(
                (at) => allows(at) && at.element.attributes.type !== "sftp",
            );
            return [
                ...sftpElements(rule).filter(allows).flatMap(jail),
                ...others.map(({ element }) => `subsystem ${visible(element, "type")} allowed`),
            ];
        }
        case "command":
            return within(rule, "command").flatMap((at) => {
                const key = applicationKey(at);
                return [
                    ...(key
                        ? [`${isForced(at) ? "forced" : visible(at.element, "action")}: ${visible(at.element, key)}`]
                        : []),
                    ...jail(at),
                ];
            });
        case "local":
        case "remote": {
            const elements = within(rule, `tunnel-${kind}`);
            const words = (at: Located): string => {
                const ends = within(at).map(
                    ({ element }) => `${element.name === "src" ? "from " : ""}${endpointWords(element)}`,
                );
                return `${attribute(at.element, "action") === "deny" ? "not " : ""}${ends.join(", ") || "any other"}`;
            };
            return elements.some((at) => within(at).length > 0) ? elements.map(words) : [];
        }
        default:
            return [];
    }
}
