// Who gains and who loses what. Each entry found rules out its own logins, until none is left.
import { formatPlace } from "../../document/finding";
import { printable } from "../../document/printable";
import { Located } from "../../document/tree";
import { Assignment } from "../logic/candidate";
import { FALSE, Lit, not, TRUE } from "../logic/circuit";
import { OverBudget } from "../logic/variable";
import { Witness } from "../logins/login";
import { Leg, Route, routeOf } from "../logins/route";
import { Example, Question, surest } from "../logins/search";
import { describeLogin } from "../logins/situation";
import { endpointWords } from "../logins/wording";
import { applicationKeys } from "../model/commands";
import { RequestKind, SERVICE_KINDS } from "../model/decision";
import { listed, remember, visible } from "../model/elements";
import { METHODS } from "../model/methods";
import { Model } from "../model/model";
import { Blame, referenceTo, RuleReference } from "./blame";
import { Comparison } from "./comparison";
import { Pair } from "./pair";

/** Logins that one policy grants something and the other does not. */
export interface AccessChange {
    /** The selectors of the rules responsible. It says `all` only if every such login gains or loses this. */
    readonly who: string;
    /** The login, or the service that they gain or lose. */
    readonly what: string;
    /** The whole entry in words. */
    readonly message: string;
    /** One such login. */
    readonly witness: Witness;
    /** The rule that decides the witness in the old policy. */
    readonly oldRule: RuleReference;
    /** The rule that decides it in the new policy. */
    readonly newRule: RuleReference;
    /** Where the login itself is gained or lost: the services that go with it for the witness, in words. */
    readonly grants?: readonly string[];
}

/** A difference that could be neither shown nor ruled out. */
export interface UndecidedChange {
    /** What is open, and why. */
    readonly message: string;
    /** A login for which it is open, if one was found. */
    readonly witness?: Witness;
}

export interface AccessDiff {
    gained: AccessChange[];
    lost: AccessChange[];
    undecided: UndecidedChange[];
}

/** For one kind of request, in one direction. */
export const MOST_ENTRIES = 100;

export const WHAT: Record<RequestKind, string> = {
    login: "login",
    terminal: "a terminal",
    command: "commands",
    sftp: "SFTP",
    subsystem: "subsystems",
    x11: "X11 forwarding",
    agent: "agent forwarding",
    local: "local tunnels",
    remote: "remote tunnels",
    peer: "peers on remote tunnels",
};

export function accessDiff(comparison: Comparison, blame: Blame, result: AccessDiff): void {
    const { models, space, listening } = comparison;
    const { circuit } = space;
    // A terminal, commands, X11 and the agent often differ alike, and then need one search between them.
    const searches = new Map<string, Assignment | undefined>();
    const next = (...goals: Lit[]): Assignment | undefined =>
        remember(searches, goals.join(), () => space.solver.example(...goals));
    const grants = (kind: RequestKind): Lit[] =>
        models.map((model, side) => circuit.and(model.grant(kind), listening[side]));
    for (const kind of ["login", ...SERVICE_KINDS] as const) {
        const granted = grants(kind);
        // Whoever gains the login gains all that follows, which one entry says.
        const both = kind === "login" ? TRUE : circuit.all(grants(kind === "peer" ? "remote" : "login"));
        for (const [direction, side] of [
            ["gained", 1],
            ["lost", 0],
        ] as const) {
            const claim = circuit.and(circuit.and(granted[side], not(granted[1 - side])), both);
            // A certificate of a foreign CA is no exception to "all logins", nor is a place where nothing listens.
            const real = [...Object.values(models[side].surroundings.acceptable), listening[side]];
            const question = { kind, given: comparison.given(kind), claim, among: circuit.all([both, ...real]) };
            try {
                enumerate({ models, blame, next, result }, question, direction);
            } catch (error) {
                if (!(error instanceof OverBudget)) {
                    throw error;
                }
                result.undecided.push({
                    message: `Could not tell who has ${direction} ${WHAT[kind]}: ${error.message}.`,
                });
            }
        }
    }
}

interface Listing {
    readonly models: Pair<Model>;
    readonly blame: Blame;
    next(...goals: Lit[]): Assignment | undefined;
    readonly result: AccessDiff;
}

function enumerate(
    { models, blame, next, result }: Listing,
    question: Question & { readonly among: Lit },
    direction: "gained" | "lost",
): void {
    const { space } = models[0];
    const { kind } = question;
    const covered: Lit[] = [];
    const counts = new Map<string, number>();
    for (let found: Assignment | undefined; (found = next(question.given, question.claim, ...covered));) {
        if (covered.length === MOST_ENTRIES) {
            result.undecided.push({
                message: `More logins may have ${direction} ${WHAT[kind]} than the ${MOST_ENTRIES} entries that are listed.`,
            });
            return;
        }
        // A sure example among the same logins speaks for its own. What it leaves is found again.
        const first = compareRoutes(models, kind, found);
        const example = surest(space, question, found, [...covered, blame.assign(first.legs).region, first.part]);
        const { legs, what, part, only } =
            example.assignment === found ? first : compareRoutes(models, kind, example.assignment);
        const share = blame.assign(legs, counts);
        const who = share.who([question.given, question.among, part, only], question.claim, [
            question.given,
            part,
            ...covered,
        ]);
        covered.push(not(space.circuit.and(share.region, part)));
        const [oldRule, newRule] = legs.map(referenceTo);
        const rules = `Before: ${rule(legs[0], oldRule)}. Now: ${rule(legs[1], newRule)}.`;
        const { witness } = example;
        if (example.sure) {
            const grants = kind === "login" ? grantsOf(models[direction === "gained" ? 1 : 0], example) : [];
            const follows = grants.length > 0 ? `; that includes ${listed(grants)}` : "";
            const message = `${direction === "gained" ? "Gains" : "Loses"} ${what}: ${who}. For example ${describeLogin(witness)}${follows}. ${rules}`;
            result[direction].push({
                who,
                what,
                message: printable(message),
                witness,
                oldRule,
                newRule,
                ...(kind === "login" && { grants }),
            });
        } else {
            const message = `May ${direction === "gained" ? "gain" : "lose"} ${what}: ${who}. For ${describeLogin(witness)}, it depends on ${listed(example.causes)}. ${rules}`;
            result.undecided.push({ message: printable(message), witness });
        }
    }
}

function rule({ at, otherwise }: Leg, reference: RuleReference): string {
    const place = formatPlace(reference);
    return at ? reference.path + (place && ` (${place})`) : otherwise;
}

/**
 * The stage at which the two policies part. `part` is the methods or the listed requests that the login stands for,
 * and `only` leaves out the logins that have other methods, or fail at a later stage.
 */
function compareRoutes(
    models: Pair<Model>,
    kind: RequestKind,
    assignment: Assignment,
): { legs: Pair<Leg>; part: Lit; only: Lit; what: string } {
    const { space } = models[0];
    const { circuit, inputs } = space;
    const routes = models.map((model) => routeOf(model, kind, assignment)) as unknown as Pair<Route>;
    const holds = space.truthUnder(assignment);
    const shared = Math.min(routes[0].legs.length, routes[1].legs.length);
    const parting = routes[0].legs.findIndex(
        (leg, index) => index < shared && leg.passed !== routes[1].legs[index].passed,
    );
    const index = parting >= 0 ? parting : kind === "login" ? Math.min(1, shared - 1) : shared - 1;
    const legs = [routes[0].legs[index], routes[1].legs[index]] as const;
    if (kind === "login") {
        const used = METHODS.filter((method) => holds(inputs.method(method)));
        const what = index !== 1 ? "login" : used.length > 0 ? `login by ${listed(used)}` : "login with no credential";
        const others = METHODS.filter((method) => !used.includes(method)).map((method) => not(inputs.method(method)));
        return {
            legs,
            what,
            only: index === 1 ? circuit.all(others) : models[1].authenticates.whole,
            part: index === 1 ? circuit.all(used.map((method) => inputs.method(method))) : TRUE,
        };
    }
    const entries = routes.flatMap(({ ending }, side) => {
        const { at } = legs[side];
        return ending && at?.element.name === "rule" ? (models[side].decide(at, kind, ending.state).listed ?? []) : [];
    });
    const fitting = entries.filter(({ fits }) => holds(fits));
    const part =
        fitting.length > 0
            ? circuit.all(fitting.map(({ fits }) => fits))
            : not(circuit.any(entries.map(({ fits }) => fits)));
    const names = [...new Set(fitting.map(({ at }) => entryWords(at)))];
    const detail = names.length > 0 ? ` (${names.join(", ")})` : entries.length > 0 ? " that no rule lists" : "";
    return { legs, part, only: TRUE, what: WHAT[kind] + detail };
}

function entryWords(at: Located): string {
    const { element } = at;
    if (element.name === "command" || element.name === "subsystem") {
        return (element.name === "command" ? applicationKeys(at) : ["type"])
            .map((key) => visible(element, key))
            .join(" or ");
    }
    return `${{ dst: "to", src: "from" }[element.name] ?? "on"} ${endpointWords(element)}`;
}

function grantsOf(model: Model, { assignment }: Example): string[] {
    const { circuit, doubts } = model.space;
    const { legs, ending } = routeOf(model, "login", assignment);
    return SERVICE_KINDS.filter((kind) => kind !== "peer").flatMap((kind) => {
        const granted = ending ? model.granted(legs[2].at, kind, ending.state) : FALSE;
        const isOpen = [...circuit.variablesOf(granted)].every((variable) => doubts.has(variable));
        return granted === FALSE ? [] : `${granted === TRUE ? "" : isOpen ? "perhaps " : "some "}${WHAT[kind]}`;
    });
}
