// Who gets which service, from where and by which methods.
import { Located, pathOf } from "../../document/tree";
import { FALSE, TRUE } from "../logic/circuit";
import { OverBudget } from "../logic/variable";
import { ServiceKind } from "../model/decision";
import { remember } from "../model/elements";
import { Model } from "../model/model";
import { extensionsOutsideRules } from "../model/space";
import { START } from "../model/state";
import { isPrivileged } from "../model/tests";
import { badge, bold, Content, lines, Markup, markup, row, small, source } from "./html";
import { Audience, audiencesOf, Row, rowWords } from "./rows";
import { entry, Entry, Section } from "./section";
import { serviceCell, ServiceCell } from "./service-cell";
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

const MOST_NAMED = 12;
const LISTS = "Long lists";
const HEADINGS = ["Who", "From where", "By which methods", ...COLUMNS.map(([, title]) => title)];

/** Who comes to a row. Undefined when nobody does. */
type Admission = (row: Row) => { privilege?: Content; places: readonly string[]; methods: Content } | undefined;

export interface Matrix {
    readonly section: Section;
    readonly lists: Section;
    /** Those that some login may get to, each with the titles of its risky columns. */
    readonly served: readonly { readonly name: string; readonly rule?: Located; readonly risks: readonly string[] }[];
}

export function matrix(model: Model): Matrix {
    const { audiences, admission } = orWhyNot(
        () => admissionOf(model),
        (unknown) => ({ audiences: audiencesOf(model, () => TRUE), admission: () => unknown }),
    );
    const cells = new Map<Located | undefined, ServiceCell[]>();
    const served: Matrix["served"][number][] = [];
    const lists: Entry[] = [];
    const entries = audiences.map((audience) => {
        const { name, rule } = audience;
        const services = (): ServiceCell[] =>
            remember(cells, rule, () => COLUMNS.map(([kind]) => serviceCell(model, rule, kind)));
        const admitted = audience.rows.map((one) =>
            orWhyNot(
                () => admission(one),
                (unknown) => unknown,
            ),
        );
        if (admitted.some(Boolean)) {
            const risks = services().flatMap(({ risk }, index) =>
                risk ? `${risk === "sure" ? "" : "perhaps "}${COLUMNS[index][1]}` : [],
            );
            served.push({ name, rule, risks });
        }
        const noRule = model.services.section ? "no rule applies" : "built-in services";
        const place = source(rule?.element.place, rule ? pathOf(rule) : noRule);
        const moved: string[] = [];
        const rows = rowsOf(audience, admitted, place, services, moved);
        if (moved.length > 0) {
            lists.push(entry(name, [name, small(moved.join("; or "))]));
        }
        return { name, rows, unsaid: moved };
    });
    const intro = markup`A login gets the first row that it fits, and nothing from any other. ${badge("bad", "Yes")} marks a grant that nothing confines: it has no jail, and no list of programs or hosts.`;
    return {
        section: { title: "Who gets what", intro, kind: "matrix", headings: HEADINGS, entries },
        lists: {
            title: LISTS,
            intro: "What the rows of “Who gets what” leave out.",
            kind: "list",
            headings: ["Group", "Who"],
            entries: lists,
        },
        served,
    };
}

/** @param moved Takes what would fill pages here: long lists of names, and long runs of rows that are alike. */
function rowsOf(
    audience: Audience,
    admitted: readonly ReturnType<Admission>[],
    place: Markup,
    services: () => readonly ServiceCell[],
    moved: string[],
): Markup {
    const said = admitted.map((found) => found && markup`${found.privilege} ${found.methods}`.text);
    const asAbove = small(`Methods and services as in the row above, of ${audience.name}`);
    let repeats = 0;
    const rows = audience.rows.map((one, index) => {
        const found = admitted[index];
        const [brief, full] = [rowWords(one, MOST_NAMED), rowWords(one, Infinity)];
        const places = found?.places ?? [];
        const besides = brief.where && !places.includes("") ? places : [];
        repeats = found && said[index] === said[index - 1] ? repeats + 1 : 0;
        if (repeats >= MOST_NAMED || brief.who !== full.who || brief.where !== full.where) {
            moved.push([full.who, full.where || places.join(" or "), ...besides].filter(Boolean).join(", "));
        }
        if (repeats >= MOST_NAMED) {
            const more = `and ${repeats + 1 - MOST_NAMED} more, under “${LISTS}”`;
            return said[index + 1] !== said[index] && row([more, "as listed there", asAbove], HEADINGS.length);
        }
        const who = audience.who ?? brief.who;
        const heading = [bold(audience.name), lines([who]), small(found?.privilege), index === 0 && place];
        const where = brief.where ? [lines([brief.where]), besides.map(small)] : lines(places);
        const cells = !found
            ? [heading, [lines([brief.where]), "No login gets here"]]
            : repeats > 0
              ? [who, where, asAbove]
              : [heading, where, found.methods, ...services().map(({ html }) => html)];
        return row(cells, HEADINGS.length);
    });
    return markup`${rows}`;
}

function orWhyNot<Result>(work: () => Result, instead: (unknown: ReturnType<Admission>) => Result): Result {
    try {
        return work();
    } catch (error) {
        if (!(error instanceof OverBudget)) {
            throw error;
        }
        return instead({ places: [`Not worked out: ${error.message}`], methods: "perhaps any, listed below" });
    }
}

function admissionOf(model: Model): { audiences: Audience[]; admission: Admission } {
    const { space } = model;
    const { circuit, solver } = space;
    const waysIn = new WaysIn(model);
    const elevated = waysIn.ending((state) => (state.account ? isPrivileged(space, state) : FALSE));
    const connects = [model.possible("login"), model.connects(() => TRUE, "as known")];
    const more = extensionsOutsideRules(model.root).length > 0 && "and perhaps otherwise, by an extension";
    const admission: Admission = (one) => {
        const { fits, arrivals } = one;
        // The row's own selectors come first, or the search would try each connection rule against them.
        const goals = [fits, ...connects, circuit.any(arrivals)];
        if (!solver.possible(...goals)) {
            return more ? { places: ["Only by an extension"], methods: "perhaps any, by an extension" } : undefined;
        }
        const privilege = solver.possible(...goals, isPrivileged(space, START))
            ? bold("privileged users too")
            : solver.possible(...goals, elevated)
              ? bold("set-user may make the session privileged")
              : `no privileged user${more ? ", unless by an extension" : ""}`;
        return {
            privilege,
            places: waysIn.places(goals, rowWords(one).where ? fits : undefined),
            methods: lines([...waysIn.chains(goals, [fits, ...connects]), more]),
        };
    };
    return { audiences: audiencesOf(model, waysIn.ending), admission };
}
