// Who gets which service, from where and by which methods: one row for each way to a service rule.
import { formatPlace } from "../../document/finding";
import { attribute, Element, Located, pathOf } from "../../document/tree";
import { METHOD_ELEMENTS } from "../../schema/elements";
import { groupChoices } from "../lint/reachability";
import { constant, FALSE, Lit, not, TRUE } from "../logic/circuit";
import { Solver } from "../logic/solver";
import { OverBudget } from "../logic/variable";
import { Leg, routeOf } from "../logins/route";
import { endpointWords, selectorWords, whoWords } from "../logins/wording";
import { DEFAULT_METHODS, Level, methodOf } from "../model/authentication";
import { applicationKey, isForced } from "../model/commands";
import { ServiceKind } from "../model/decision";
import { allows, listed, remember, visible, within } from "../model/elements";
import { METHODS } from "../model/methods";
import { Model } from "../model/model";
import { sftpElements } from "../model/rule";
import { START } from "../model/state";
import { isPrivileged } from "../model/tests";
import { badge, Content, lines, Markup, markup, small, table } from "./html";

const COLUMNS: readonly (readonly [ServiceKind, string])[] = [
    ["terminal", "Terminal"],
    ["command", "Commands"],
    ["sftp", "SFTP"],
    ["x11", "X11"],
    ["agent", "Agent"],
    ["local", "Local tunnels"],
    ["remote", "Remote tunnels"],
];
/** A cell names this many connection rules or chains, and then says that there are more. */
const MOST_WAYS = 6;
/** The rows share this many steps for each search for a further way, so that the page takes linear time. */
const LISTING_STEPS = 500_000;
const LEAST_STEPS = 50;

interface Row {
    readonly name: string;
    readonly group?: Located;
    readonly who: string;
    readonly rule?: Located;
    /** The alternative conditions under which a login comes to this row. */
    readonly arrivals: readonly Lit[];
    /** A small condition that each of them implies. */
    readonly fits: Lit;
    /** That a login whose chain ends at this place comes to this row. */
    follows(ending: Level): Lit;
}

function rowsOf(model: Model): Row[] {
    const { authentication, services, space } = model;
    const ending = (test: (level: Level) => boolean): Lit =>
        authentication.outcomes((level) => constant(test(level))).whole;
    const choices = groupChoices(model).map((choice) => ({
        choice,
        reached: ending(({ state }) => !state.group && services.groupsIn(state).main === choice),
    }));
    const arrivals = (index?: number): Lit[] =>
        choices.map(({ choice, reached }) => space.circuit.and(reached, choice.order.wins(index)));
    const follows =
        (index?: number) =>
        ({ state }: Level): Lit =>
            state.group ? FALSE : services.groupsIn(state).main.order.wins(index);
    const setGroup = ({ state }: Level): string | undefined => state.group?.element.attributes["set-group"];
    const assigned = new Map(
        authentication.endings.filter(setGroup).map((level) => [setGroup(level), level.state.group!]),
    );
    return [
        ...[...assigned].map(([name, block]) => ({
            name: visible(block.element, "set-group"),
            who: "put in this group by authentication",
            rule: services.ruleFor(name),
            arrivals: [ending((level) => setGroup(level) === name)],
            fits: TRUE,
            follows: (level: Level) => constant(setGroup(level) === name),
        })),
        ...services.groups.map((group, index) => ({
            name: visible(group.element, "name"),
            group,
            who: split(group).who || "anyone",
            rule: services.ruleOf(group),
            arrivals: arrivals(index),
            fits: space.circuit.any(choices.map(({ choice }) => choice.order.conditions[index])),
            follows: follows(index),
        })),
        {
            name: services.groups.length + assigned.size > 0 ? "Everyone else" : "Everyone",
            who: "",
            rule: services.fallback,
            arrivals: arrivals(),
            fits: TRUE,
            follows: follows(),
        },
    ];
}

/** A lone selector's tests of the place go in a column of their own. */
function split(group: Located): { who: string; where: string } {
    const selectors = within(group, "selector").map(({ element }) => element);
    if (selectors.length !== 1) {
        return { who: whoWords(group, Infinity), where: "" };
    }
    const isPlace = ({ name }: Element): boolean => name === "ip" || name === "interface";
    const part = (place: boolean): string =>
        selectorWords(
            [{ ...selectors[0], children: selectors[0].children.filter((test) => isPlace(test) === place) }],
            Infinity,
        );
    return { who: part(false), where: part(true) };
}

export function matrix(model: Model): Markup {
    const { circuit, inputs } = model.space;
    const cells = new Map<Located | undefined, Content[]>();
    const elevated = model.authentication.outcomes(({ state }) =>
        state.account ? isPrivileged(model.space, state) : FALSE,
    ).whole;
    const possible = model.possible("login");
    // Passing more never takes access away, and spares the search. Where methods lead apart, it would hide a way.
    const forks = model.authentication.levels.some(({ blocks }) => blocks.some(({ branches }) => branches.length > 1));
    const able = forks ? TRUE : circuit.all(METHODS.map((method) => inputs.method(method)));
    const all = rowsOf(model);
    const lister = new Solver(circuit, Math.max(LEAST_STEPS, Math.ceil(LISTING_STEPS / all.length)));
    const rows = all.map((row) => {
        const heading = [markup`<b>${row.name}</b>`, row.who];
        const source = small(
            row.rule
                ? formatPlace(row.rule.element.place) || pathOf(row.rule)
                : model.services.section
                  ? "no rule applies"
                  : "built-in services",
        );
        const services = remember(cells, row.rule, () => COLUMNS.map(([kind]) => serviceCell(model, row.rule, kind)));
        try {
            // The row's own selectors come first, or the search would try each connection rule against them.
            const goals = [row.fits, able, possible, model.admits, model.space.circuit.any(row.arrivals)];
            if (!model.space.solver.possible(...goals)) {
                return [lines([...heading, source]), "No login gets here", "", ...COLUMNS.map(() => "")];
            }
            const privileged = model.space.solver.possible(...goals, isPrivileged(model.space, START))
                ? "privileged users too"
                : model.space.solver.possible(...goals, elevated)
                  ? "set-user may make the session privileged"
                  : "no privileged user";
            const places = ways(model, lister, goals, 0, (leg) => placeWords(model, leg));
            const where = row.group && split(row.group).where;
            return [
                lines([...heading, small(privileged), source]),
                lines(
                    where
                        ? [
                              where,
                              ...places
                                  .filter((place) => place !== "anywhere")
                                  .map((place) => small(`if also ${place}`)),
                          ]
                        : places,
                ),
                lines(
                    ways(model, lister, goals, 1, (leg) =>
                        chainWords(model, leg, (method) => leadsTo(model, row, leg, method)),
                    ),
                ),
                ...services,
            ];
        } catch (error) {
            if (!(error instanceof OverBudget)) {
                throw error;
            }
            return [lines([...heading, source]), `Not worked out: ${error.message}`, "", ...services];
        }
    });
    return table("matrix", ["Who", "From where", "By which methods", ...COLUMNS.map(([, title]) => title)], rows);
}

/** The different ways through one stage that some login of the row can take. */
function ways<Words>(
    model: Model,
    lister: Solver,
    goals: readonly Lit[],
    stage: number,
    describe: (leg: Leg) => Words,
): (Words | string)[] {
    const legs: Leg[] = [];
    const taken: Lit[] = [];
    let rest: string | undefined;
    try {
        for (let solver = model.space.solver; !rest && solver.possible(...goals, ...taken); solver = lister) {
            const leg = routeOf(model, "login", new Map(solver.candidate.assignment)).legs.at(stage);
            if (leg && taken.length < MOST_WAYS) {
                legs.push(...(legs.some(({ at }) => at === leg.at) ? [] : [leg]));
                taken.push(not(leg.region));
            } else {
                rest = "and by further rules, listed below";
            }
        }
    } catch (error) {
        if (!(error instanceof OverBudget)) {
            throw error;
        }
        rest = "and perhaps by further rules, listed below";
    }
    const order = ({ chosen }: Leg): number => chosen[0]?.position ?? Infinity;
    return [...legs.sort((a, b) => order(a) - order(b)).map(describe), ...(rest ? [rest] : [])];
}

function placeWords({ connections }: Model, { at }: Leg): string {
    const first = at ? at.position === 1 : connections.items.length === 0;
    return (at && whoWords(at)) || (first ? "anywhere" : "anywhere that no earlier connection rule takes");
}

/** Whether some login that passes this method of its block goes down this chain, and comes to this row. */
function leadsTo(model: Model, row: Row, { chosen }: Leg, method: Located): boolean {
    const { authentication, authenticates, space } = model;
    const { circuit } = space;
    let forks = false;
    const from = (level: Level, depth: number): Lit => {
        const { order, matches } = level.choice;
        if (depth === chosen.length) {
            return circuit.and(order.wins(undefined), row.follows(level));
        }
        const index = chosen[depth].position - 1;
        const block = level.blocks[index];
        const own = block.at === method.parent;
        forks ||= own && block.branches.length > 1;
        const onward = block.branches
            .filter(({ methods }) => !own || methods.includes(method))
            .map((branch) => circuit.and(authenticates.opens(block, branch), from(branch.next, depth + 1)));
        return circuit.all([order.wins(index), not(matches[index].error), circuit.any(onward)]);
    };
    const way = from(authentication.top, 0);
    return !forks || space.solver.possible(model.possible("login"), model.admits, way);
}

/** @param useful Leaves out the methods that lead nowhere. */
export function methodWords(block: Located, useful: (method: Located) => boolean = () => true): string {
    const describe = (method: Located): string => {
        const submethods = within(method).map(({ element }) => element.name.replace("submethod-", ""));
        return (
            (methodOf(method) === "none" ? "no credential" : methodOf(method)) +
            (submethods.length > 0 ? ` (${submethods.join(", ")})` : "")
        );
    };
    const offered = within(block, ...METHOD_ELEMENTS);
    const leading = offered.length > 1 ? offered.filter(useful) : offered;
    return listed((leading.length > 0 ? leading : offered).map(describe), "or");
}

function chainWords({ authentication }: Model, { chosen }: Leg, useful: (method: Located) => boolean): Markup {
    const methods = authentication.builtIn
        ? listed(DEFAULT_METHODS, "or")
        : chosen
              .map((block) => methodWords(block, useful))
              .filter(Boolean)
              .join(", then ");
    const conditions = chosen.map((block) => whoWords(block)).filter(Boolean);
    const accounts = chosen.flatMap((block) => within(block, "set-user")).slice(-1);
    const notes = [...conditions, ...accounts.map(({ element }) => `runs as ${visible(element, "name")}`)];
    return markup`${methods || badge("bad", "no credential")}${small(notes.join("; "))}`;
}

function serviceCell(model: Model, rule: Located | undefined, kind: ServiceKind): Markup {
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
