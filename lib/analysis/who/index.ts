// Every way in for one account, from wherever and by whichever methods.
import { printable } from "../../document/printable";
import { Element, Located, PolicyDocument } from "../../document/tree";
import { FALSE, Known, Lit, not, TRUE } from "../logic/circuit";
import { OverBudget } from "../logic/variable";
import { contradictedBy } from "../logins/assumed";
import { checkLogin } from "../logins/check-login";
import { Login } from "../logins/login";
import { compileRequestSets } from "../logins/requests";
import { Leg, routeOf } from "../logins/route";
import { situationOf } from "../logins/situation";
import { methodWords, selectorWords, serviceDetails } from "../logins/wording";
import { SERVICE_KINDS } from "../model/decision";
import { cite, listed, remember, visible, within } from "../model/elements";
import { Model, modelOf } from "../model/model";
import { compileMatch } from "../model/selectors";
import { extensionsOutsideRules } from "../model/space";
import { State } from "../model/state";
import { WayPick, endingOf, Way, Ways } from "../model/ways";
import { placesOf } from "./places";

export type Account = Pick<Login, "user" | "groups" | "privileged" | "request">;

export interface WayIn {
    /** The client's addresses, and the listener where that matters. */
    readonly from: string;
    /** The methods to pass, in order. */
    readonly methods: readonly string[];
    /** What the login can then ask for. */
    readonly grants: readonly string[];
    /** What else must be true, as of a certificate. */
    readonly conditions?: readonly string[];
    /** The account that `set-user` switches to. */
    readonly runsAs?: string;
}

export interface WaysIn {
    readonly ways: WayIn[];
    /** The ways that could be neither shown nor ruled out. */
    readonly undecided: string[];
    /** The groups that the policy asks about, which the answer would turn on. */
    readonly testedGroups: string[];
}

const MOST_WAYS = 500;

/** The fields of a login that the question gives. All others may have any value. */
const GIVEN = ["user", "groups", "groupIds", "privileged"];

/** The tests that the account and `from` already speak for. */
const isSaid = ({ name, attributes }: Element): boolean =>
    name === "interface" ||
    name === "user-privileged" ||
    (name === "ip" && attributes.address !== undefined) ||
    (/^user(-group)?$/.test(name) && attributes.id === undefined);

/** @throws QuestionError for an account or a request that is badly described. */
export function waysIn(document: PolicyDocument, { request = "login", ...account }: Account): WaysIn {
    const login = loginOf(account);
    const model = modelOf(document);
    const found: WaysIn = { ways: [], undecided: [], testedGroups: [...new Set(groupsTestedIn(document.root))] };
    const [extension] = extensionsOutsideRules(model.root);
    if (extension) {
        found.undecided.push(`The extension "${extension.name}" in ${cite(extension.at)} may open other ways.`);
    }
    try {
        new Search(model, login, request).run(found);
    } catch (error) {
        if (!(error instanceof OverBudget)) {
            throw error;
        }
        found.undecided.push(`There may be more ways: ${error.message}.`);
    }
    return { ...found, undecided: [...new Set(found.undecided.map(printable))] };
}

/** The policy's assumptions by which the account does not exist. Its ways in are listed all the same. */
export function contradictions(document: PolicyDocument, account: Account): string[] {
    return document.assumed?.length
        ? contradictedBy(modelOf(document), knownOf(modelOf(document), loginOf(account)))
        : [];
}

function loginOf(account: Account): Login {
    const login = { ...account, privileged: account.privileged ?? account.user === "root", ip: "192.0.2.1" };
    checkLogin(login);
    return login;
}

function knownOf({ space }: Model, login: Login): Known {
    const all = space.known(situationOf(space, login), "all");
    return (variable) =>
        GIVEN.includes(space.inputs.described.get(variable)?.path[0] ?? "") ? all(variable) : undefined;
}

function groupsTestedIn(element: Element): string[] {
    const words = element.name === "user-group" && selectorWords([{ ...element, children: [element] }], Infinity);
    return words ? [words.replace(/^member of /, "")] : element.children.flatMap(groupsTestedIn);
}

class Search {
    private readonly ways: Ways;
    private readonly pick: WayPick;
    /** Puts in what is known of the account. */
    private readonly put: (lit: Lit) => Lit;
    private readonly claim: Lit;

    constructor(
        private readonly model: Model,
        login: Login,
        request: string,
    ) {
        const { space } = model;
        const { circuit } = space;
        const sets = compileRequestSets(space, request, false, "forbidden");
        this.ways = new Ways(model.authentication, space);
        this.pick = new WayPick(space);
        const grants = (rule: Located | undefined, state: State): Lit[] =>
            sets.map(({ kind, where }) =>
                kind === "login" ? TRUE : circuit.and(where, model.granted(rule, kind, state)),
            );
        const served = model.services.select((rule, state) => circuit.any(grants(rule, state)), "as known");
        const admitted = this.ways.select((way) => circuit.and(this.pick.is(way), served(endingOf(way).state)));
        const whole = circuit.all([model.arriving(sets[0].kind), model.connects(undefined, "as known"), admitted]);
        this.put = circuit.given(knownOf(model, login));
        this.claim = this.put(whole);
    }

    run({ ways, undecided }: WaysIn): void {
        const { model, claim } = this;
        const { circuit, solver } = model.space;
        const alike = new Map<string, { way: Omit<WayIn, "from">; regions: Lit[] }>();
        const covered: Lit[] = [];
        try {
            for (let example; (example = solver.example(claim, ...covered));) {
                if (covered.length === MOST_WAYS) {
                    throw new OverBudget(`only the first ${MOST_WAYS} were looked at`);
                }
                const truth = model.space.truthUnder(example);
                const holds = (lit: Lit): boolean => truth(this.put(lit));
                const taken = this.ways.taken(holds, (way) => holds(this.pick.is(way)))!;
                const { legs } = routeOf(model, "login", holds, taken);
                const region = this.put(circuit.all([this.pick.is(taken), ...legs.map((leg) => leg.region)]));
                covered.push(not(region));
                const way = this.describe(taken, legs);
                remember(alike, JSON.stringify(way), () => ({ way, regions: [] })).regions.push(region);
            }
        } finally {
            for (const { way, regions } of alike.values()) {
                const possible = circuit.and(claim, circuit.any(regions));
                const sure = placesOf(model, this.model.space.eitherWay(possible));
                ways.push(...sure.map((from) => ({ from, ...way })));
                for (const from of placesOf(model, possible).filter((place) => !sure.includes(place))) {
                    const causes = [...circuit.variablesOf(possible)].flatMap(
                        (one) => model.space.doubts.get(one)?.text ?? [],
                    );
                    const by = way.methods.join(", then ") || "no credential";
                    undecided.push(`From ${from}, by ${by}, it depends on ${listed([...new Set(causes)])}.`);
                }
            }
        }
    }

    private describe(way: Way, legs: readonly Leg[]): Omit<WayIn, "from"> {
        const { state } = endingOf(way);
        const mappers = way.levels.flatMap(({ parent }) => within(parent, "mapper"));
        const conditions = [
            ...new Set(
                legs.flatMap(({ chosen, states }) => chosen.map((at, index) => this.condition(at, states[index]))),
            ),
            ...mappers.map(({ element }) => `if the mapper ${visible(element, "command")} agrees`),
        ].filter(Boolean);
        return {
            methods: way.steps.map(({ elements }) => listed([...new Set(elements.map(methodWords))], "or")),
            grants: this.grants(legs[2].at, state),
            ...(conditions.length > 0 && { conditions }),
            ...(state.account && { runsAs: visible(state.account.element, "name") }),
        };
    }

    /** What the selectors that this account can fit still ask for. Empty if one of them asks for nothing. */
    private condition(at: Located, state: State): string {
        const open = within(at, "selector").filter(
            (selector) => this.put(compileMatch([selector], state, this.model.surroundings).fits) !== FALSE,
        );
        // After set-user, the account's tests are about another account.
        const stays = (test: Element): boolean =>
            !isSaid(test) || (state.account !== undefined && test.name.startsWith("user-"));
        return selectorWords(open.map(({ element }) => ({ ...element, children: element.children.filter(stays) })));
    }

    private grants(rule: Located | undefined, state: State): string[] {
        const { circuit, doubts, aside } = this.model.space;
        return SERVICE_KINDS.filter((kind) => kind !== "peer").flatMap((kind) => {
            const granted = this.put(this.model.granted(rule, kind, state));
            if (!aside.possible(granted)) {
                return [];
            }
            const isSure =
                ![...circuit.variablesOf(granted)].some((one) => doubts.has(one)) ||
                aside.possible(this.model.space.eitherWay(granted));
            const details = [...(isSure ? [] : ["perhaps"]), ...(rule ? serviceDetails(rule, kind) : [])];
            return details.length > 0 ? `${kind} (${details.join("; ")})` : kind;
        });
    }
}
