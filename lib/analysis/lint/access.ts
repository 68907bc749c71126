// What a login gets from a place that the policy's author did not think of, and a policy that gives nothing at all.
import { Located } from "../../document/tree";
import { METHOD_ELEMENTS } from "../../schema/elements";
import { splitList } from "../../schema/values";
import { constant, FALSE, Lit, not, TRUE } from "../logic/circuit";
import { Interval } from "../logic/numbers";
import { Witness } from "../logins/login";
import { routeOf } from "../logins/route";
import { addressInterval, IPV4, LOOPBACK } from "../model/addresses";
import { ServiceKind } from "../model/decision";
import { cite, listed, remember, within } from "../model/elements";
import { Model } from "../model/model";
import { isJail, sftpElements } from "../model/rule";
import { Choice, Match } from "../model/selectors";
import { START, State } from "../model/state";
import { clientAddress, Test } from "../model/tests";
import { listensOnIpv4Only } from "./allow-lists";
import { byPassword, findLogin, loginWith } from "./find-login";
import { groupChoices } from "./reachability";
import { Linter } from "./rules";

const PRIVATE = ["10.0.0.0/8", "172.16.0.0/12", "192.168.0.0/16", "169.254.0.0/16", "fc00::/7", "fe80::/10"];
const INSIDE = [...PRIVATE.map((range) => addressInterval(range)!), ...LOOPBACK];
const SERVICES: readonly ServiceKind[] = ["terminal", "sftp", "command", "local", "remote", "subsystem"];

/** What the last rule may give beyond a user's own. */
const GAINS: readonly [ServiceKind, string][] = [
    ["terminal", "a shell"],
    ["command", "commands"],
    ["local", "tunnels into the server's network"],
    ["remote", "remote tunnels"],
    ["sftp", "SFTP with no jail"],
];

const who = ({ user, groups, ip }: Witness): string =>
    `${user}${groups.length > 0 ? ` (in ${listed(groups)})` : ""} from ${ip}`;

/** Whether a rule may give its users anything. */
export function givesSomething(model: Model, rule: Located | undefined): boolean {
    return SERVICES.some((kind) => model.granted(rule, kind, START) !== FALSE);
}

export function lintAdmitsNobody(model: Model, linter: Linter): void {
    const { space, root } = model;
    const never = (claim: Lit): boolean => !space.solver.possible(model.arriving("login"), claim);
    linter.ask(root, "admits-nobody", () => {
        const served = model.served((rule) => constant(givesSomething(model, rule)));
        if (!never(model.overall(model.admits, served.whole))) {
            return;
        }
        const [section, cause] = never(model.admits)
            ? [
                  "connections",
                  "Nobody can log in: every connection is refused. Allow the networks that need this server.",
              ]
            : never(model.overall(model.admits, model.authenticates.whole))
              ? [
                    "authentication-methods",
                    "Nobody can log in: no client that may connect gets through the authentication blocks. End a chain with a block that allows.",
                ]
              : [
                    "services",
                    "Nobody can do anything: no login gets a service rule that allows something. Allow a service to those who need it.",
                ];
        linter.report(within(root, section)[0] ?? root, "admits-nobody", cause);
    });
}

/** Wider than the largest private network of its family, so nobody's own. */
const isVast = ({ low, high }: Interval): boolean => high - low >= (high <= IPV4.high ? 2n ** 24n : 2n ** 121n);

/** That the client is at a public address, and that no selector singles it out by address or name. */
function fromAnywhere(model: Model): Lit {
    const { circuit, inputs } = model.space;
    const address = clientAddress(model.space);
    const choices = [
        model.connections,
        ...model.authentication.levels.map(({ choice }) => choice),
        ...groupChoices(model),
    ];
    const tests = choices.flatMap(({ matches }) => matches.flatMap(({ selectors }) => selectors.flat()));
    const singlesOut = ({ at: { element } }: Test): boolean =>
        element.name === "ip" &&
        element.attributes.fqdn !== "*" &&
        !splitList(element.attributes.address ?? "").some((item) => {
            const range = addressInterval(item);
            return range && isVast(range);
        });
    const known = [
        ...INSIDE.map((range) => inputs.fits(address, range)),
        ...tests.filter(singlesOut).map(({ fits }) => fits),
    ];
    return circuit.and(not(circuit.any(known)), listensOnIpv4Only(model) ? inputs.fits(address, IPV4) : TRUE);
}

export function lintShellByPassword(model: Model, linter: Linter): void {
    const { circuit } = model.space;
    const shell = model.served((rule, state) => model.granted(rule, "terminal", state), byPassword(model)).whole;
    if (shell === FALSE) {
        return;
    }
    const needsIt = not(loginWith(model, () => FALSE));
    const claims = [circuit.all([model.overall(model.admits, shell), needsIt, fromAnywhere(model)])];
    const rule = "shell-by-password";
    findLogin(model, linter, { at: model.root, rule, claims, kinds: ["terminal"] }, ({ assignment, witness }) => {
        const [, blocks, service] = routeOf(model, "terminal", assignment).legs;
        const at = blocks?.chosen.find((block) => within(block, ...METHOD_ELEMENTS).length > 0);
        const message = `A password alone opens a shell from anywhere: for example for ${who(witness)}, through ${service?.at ? cite(service.at) : "the built-in services"}. Ask for a key or a second factor, or give the shell only to your own networks.`;
        linter.report(at ?? model.authentication.section ?? model.root, rule, message, { witness });
    });
}

/** That a selector names this account and ties it to a place, and that the login comes from another. */
function strays({ space: { circuit } }: Model, { selectors, fits }: Match): Lit {
    const isPlace = ({ at }: Test): boolean => at.element.name === "ip" || at.element.name === "interface";
    const isAccount = ({ at }: Test): boolean => at.element.name === "user" || at.element.name === "user-group";
    const butForPlace = (tests: readonly Test[]): Lit => {
        const byKind = new Map<string, Lit[]>();
        tests.filter((test) => !isPlace(test)).forEach((test) => remember(byKind, test.kind, () => []).push(test.fits));
        return circuit.all([...byKind.values()].map((some) => circuit.any(some)));
    };
    const tied = selectors.filter((tests) => tests.some(isPlace) && tests.some(isAccount));
    return circuit.and(circuit.any(tied.map(butForPlace)), not(fits));
}

/** The rule of a group, or of a block with `set-group`, and the logins that miss it only by where they come from. */
interface Stray {
    readonly own: Located;
    readonly elsewhere: Lit;
}

export function lintFallsToDefault(model: Model, linter: Linter): void {
    const { services, authentication, space } = model;
    const { circuit } = space;
    const { fallback } = services;
    if (!fallback || services.unnamed) {
        return;
    }
    const missed = ({ items, matches }: Choice): Stray[] =>
        items.flatMap(({ element }, index) => {
            const own = services.ruleFor(element.attributes[element.name === "group" ? "name" : "set-group"])!;
            const elsewhere = own === fallback ? FALSE : strays(model, matches[index]);
            return elsewhere === FALSE ? [] : [{ own, elsewhere }];
        });
    const lists = new Map<Choice, Stray[]>();
    const missedIn = (choice: Choice): Stray[] => remember(lists, choice, () => missed(choice));
    const ofBlocks = authentication.levels.flatMap(({ choice }) => missedIn(choice));
    const candidates = (state: State): Stray[] => [...ofBlocks, ...missedIn(services.groupsIn(state).main)];
    const gives = (rule: Located, kind: ServiceKind, state: State): Lit =>
        kind === "sftp" && sftpElements(rule).some(({ element }) => isJail(element))
            ? FALSE
            : model.granted(rule, kind, state);
    const gain = (kind: ServiceKind, state: State, { own, elsewhere }: Stray): Lit =>
        circuit.and(elsewhere, not(gives(own, kind, state)));
    const claims = GAINS.map(([kind]) => {
        const byState = new Map<State, Lit>();
        const gains = (state: State): Lit => {
            const given = gives(fallback, kind, state);
            return given === FALSE
                ? FALSE
                : circuit.and(given, circuit.any(candidates(state).map((one) => gain(kind, state, one))));
        };
        const served = model.served((rule, state) =>
            rule === fallback ? remember(byState, state, () => gains(state)) : FALSE,
        );
        return served.whole === FALSE ? FALSE : model.overall(model.admits, served.whole);
    });
    const check = { at: fallback, rule: "falls-to-default", claims, kinds: GAINS.map(([kind]) => kind) } as const;
    findLogin(model, linter, check, ({ assignment, witness }, index) => {
        const [kind, what] = GAINS[index];
        const state = routeOf(model, kind, assignment).ending?.state ?? START;
        const holds = space.truthUnder(assignment);
        const own = candidates(state).find((one) => holds(gain(kind, state, one)))?.own;
        const message = `An account that is tied to an address gets more from another: ${who(witness)} misses ${own ? cite(own) : "its own rule"}, falls to this rule, and gains ${what}. Deny that here, or refuse the account from other addresses.`;
        linter.report(fallback, "falls-to-default", message, { witness });
    });
}
