// Who gets which service, from where and by which methods.
import { formatPlace } from "../../document/finding";
import { Located, pathOf } from "../../document/tree";
import { FALSE, TRUE } from "../logic/circuit";
import { OverBudget } from "../logic/variable";
import { ServiceKind } from "../model/decision";
import { remember } from "../model/elements";
import { Model } from "../model/model";
import { extensionsOutsideRules } from "../model/space";
import { START } from "../model/state";
import { isPrivileged } from "../model/tests";
import { Content, lines, Markup, markup, small, table } from "./html";
import { Row, rowsOf } from "./rows";
import { serviceCell } from "./service-cell";
import { WaysIn } from "./ways-in";

const COLUMNS: readonly (readonly [ServiceKind, string])[] = [
    ["terminal", "Terminal"],
    ["command", "Commands"],
    ["sftp", "SFTP"],
    ["x11", "X11"],
    ["agent", "Agent"],
    ["local", "Local tunnels"],
    ["remote", "Remote tunnels"],
];

/** The three cells that say who comes to a row. Undefined when nobody does. */
type Admission = (row: Row) => { privilege?: string; where: Content; methods: Content } | undefined;

export function matrix(model: Model): Markup {
    const { rows, admission } = orWhyNot(
        () => admissionOf(model),
        (unknown) => ({ rows: rowsOf(model, () => TRUE), admission: () => unknown }),
    );
    const cells = new Map<Located | undefined, Content[]>();
    const body = rows.map((row) => {
        const { name, who, rule } = row;
        const noRule = model.services.section ? "no rule applies" : "built-in services";
        const source = rule ? formatPlace(rule.element.place) || pathOf(rule) : noRule;
        const found = orWhyNot(
            () => admission(row),
            (unknown) => unknown,
        );
        const heading = lines([markup`<b>${name}</b>`, who, small(found?.privilege), small(source)]);
        if (!found) {
            return [heading, "No login gets here", "", ...COLUMNS.map(() => "")];
        }
        const services = remember(cells, rule, () => COLUMNS.map(([kind]) => serviceCell(model, rule, kind)));
        return [heading, found.where, found.methods, ...services];
    });
    return table("matrix", ["Who", "From where", "By which methods", ...COLUMNS.map(([, title]) => title)], body);
}

function orWhyNot<Result>(work: () => Result, instead: (unknown: ReturnType<Admission>) => Result): Result {
    try {
        return work();
    } catch (error) {
        if (!(error instanceof OverBudget)) {
            throw error;
        }
        return instead({ where: `Not worked out: ${error.message}`, methods: "perhaps any, listed below" });
    }
}

function admissionOf(model: Model): { rows: Row[]; admission: Admission } {
    const { space } = model;
    const { circuit, solver } = space;
    const waysIn = new WaysIn(model);
    const elevated = waysIn.ending((state) => (state.account ? isPrivileged(space, state) : FALSE));
    const connects = [model.possible("login"), model.connects(() => TRUE, "as known")];
    const more = extensionsOutsideRules(model.root).length > 0 && "and perhaps otherwise, by an extension";
    const admission: Admission = ({ fits, arrivals, where }) => {
        // The row's own selectors come first, or the search would try each connection rule against them.
        const goals = [fits, ...connects, circuit.any(arrivals)];
        if (!solver.possible(...goals)) {
            return more ? { where: "Only by an extension", methods: "perhaps any, by an extension" } : undefined;
        }
        const privilege = solver.possible(...goals, isPrivileged(space, START))
            ? "privileged users too"
            : solver.possible(...goals, elevated)
              ? "set-user may make the session privileged"
              : `no privileged user${more ? ", unless by an extension" : ""}`;
        const places = waysIn.places(goals);
        const besides = places.filter((place) => place !== "anywhere").map((place) => small(`if also ${place}`));
        return {
            privilege,
            where: lines(where ? [where, ...besides] : places),
            methods: lines([...waysIn.chains(goals), more]),
        };
    };
    return { rows: rowsOf(model, waysIn.ending), admission };
}
