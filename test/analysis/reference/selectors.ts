// Fact sheet 1.3 to 1.6: whether an element's selectors take a login.
import { Logins } from "./logins";
import { Reading } from "./reading";
import { all, Node, one, valueOf } from "./tree";
import { fitsExpression, fitsPatterns, inAddresses, inRanges } from "./values";

/** What the server knows at one point of a login. */
export interface State {
    readonly logins: Logins;
    readonly reading: Reading;
    readonly params?: Node;
    readonly listener?: Node;
    /** The methods passed so far. */
    readonly passed: readonly string[];
    /** The name that `set-user` gave. */
    readonly account?: string;
    /** Who may have written the blackboard's field, the last one first: a mapper or a `set-blackboard`. */
    readonly writers: readonly Node[];
}

/** `undefined` is for data that the server lacks. */
type Fit = boolean | undefined;

const some = (fits: Fit[]): Fit => fits.includes(true) || (fits.includes(undefined) ? undefined : false);
const every = (fits: Fit[]): Fit => !fits.includes(false) && (fits.includes(undefined) ? undefined : true);

export const authorities = ({ params }: State): Node[] => all(one(params, "cert-validation"), "ca-certificate");

export const hasName = ({ params, logins }: State): boolean =>
    one(params, "settings")?.attributes["resolve-client-hostname"] !== "no" &&
    logins.are("fqdn", (name) => name !== null);

function fitsText({ attributes }: Node, text: string): boolean {
    const exact = attributes["name-case-sensitive"] ?? attributes["pattern-case-sensitive"];
    const expression = attributes["name-regexp"] ?? attributes.regexp;
    if (expression) {
        return fitsExpression(expression, text);
    }
    return exact ? fitsPatterns(exact, text, "") : fitsPatterns(attributes.name ?? attributes.pattern, text);
}

function fitsKey(test: Node, state: State): Fit {
    const { logins, passed, reading, account } = state;
    const [owner, method] = test.name === "host-certificate" ? [test.name, "hostbased"] : ["certificate", "publickey"];
    const steps = passed.filter((name) => name === method).length;
    if (steps > 1) {
        // A login here has one key, so either answer gives the same.
        reading.differs("second-key");
    }
    if (steps === 0 || logins.value("certified", owner) === (test.name === "publickey-passed")) {
        return undefined;
    }
    const { field, length, pattern } = test.attributes;
    switch (field) {
        case "ca-list": {
            const known = authorities(state)
                .map(({ attributes }) => attributes.name)
                .filter((name) => fitsText(test, name));
            return logins.are("caList", (names) => names.some((name) => known.includes(name)), owner);
        }
        case "subject-name": {
            const user = () => (account && !reading.differs("computed-value") ? account : logins.value("user"));
            const expanded = pattern.replace("%username%", user);
            return logins.are("subjectName", (name) => name.toLowerCase() === expanded.toLowerCase(), owner);
        }
        case "altname-email":
            return logins.are("altnameEmail", (names) => names.length === 0, owner)
                ? undefined
                : logins.are("altnameEmail", (names) => names.some((name) => fitsText(test, name)), owner);
        default:
            return !length || logins.are("keyLength", (bits) => inRanges(length, bits));
    }
}

function fitsBlackboard(test: Node, { logins, writers }: State): Fit {
    const unwritten = (owner?: string) => logins.are("role", (role) => role === null, owner);
    const writer = writers.find(({ name, attributes }) => name !== "mapper" || !unwritten(attributes.command));
    if (writer?.name === "set-blackboard") {
        return fitsText(test, writer.attributes.value);
    }
    const owner = writer?.attributes.command;
    return unwritten(owner) ? undefined : logins.are("role", (role) => fitsText(test, role!), owner);
}

function fitsTest(test: Node, state: State): Fit {
    const { logins, account, listener } = state;
    const { id, address, port, fqdn } = test.attributes;
    switch (test.name) {
        case "user":
            if (id) {
                return logins.are("uid", (uid) => inRanges(id, uid), account);
            }
            return account ? fitsText(test, account) : logins.are("user", (user) => fitsText(test, user));
        case "user-group":
            return logins.are("groups", (groups) => groups.some((group) => fitsText(test, group)), account);
        case "user-privileged":
            return logins.value("privileged", account) === (valueOf(test, "value") === "yes");
        case "user-password-change-needed":
            return logins.value("passwordChangeNeeded", account) === (valueOf(test, "value") === "yes");
        case "ip":
            if (address) {
                return logins.are("ip", (ip) => inAddresses(address, ip));
            }
            return hasName(state) ? logins.are("fqdn", (name) => fitsPatterns(fqdn, name!)) : undefined;
        case "interface": {
            const { id: own, address: bound, port: number = "22" } = listener?.attributes ?? {};
            const atAddress = () => logins.are("serverAddress", (any) => inAddresses(address, bound ?? any));
            return (!id || id === own) && (!port || inRanges(port, Number(number))) && (!address || atAddress());
        }
        case "blackboard":
            return fitsBlackboard(test, state);
        case "publickey-passed":
        case "certificate":
        case "host-certificate":
            return fitsKey(test, state);
        default:
            return state.reading.differs(`extension ${test.name}`);
    }
}

/** `undefined` when matching ends in an error. */
export function selects(element: Node, state: State): Fit {
    const kindOf = ({ name, attributes }: Node) => `${name} ${attributes.field}`;
    const fit = (test: Node) =>
        fitsTest(test, state) ?? (valueOf(test, "allow-undefined") === "yes" ? false : undefined);
    // Selectors are alternatives, kinds of test must all fit, and tests of one kind are alternatives.
    const selectors = all(element, "selector").map(({ children }) =>
        [...new Set(children.map(kindOf))].map((kind) => children.filter((test) => kindOf(test) === kind).map(fit)),
    );
    const whole = selectors.length === 0 || some(selectors.map((kinds) => every(kinds.map(some))));
    if (whole === undefined || !selectors.flat(2).includes(undefined)) {
        return whole;
    }
    if (!state.reading.differs("short-circuit")) {
        return undefined;
    }
    // From left to right, up to the test that settles it.
    const until = (fits: Fit[], neutral: boolean): Fit => [...fits.filter((found) => found !== neutral), neutral][0];
    const inOrder = (kinds: Fit[][]) =>
        until(
            kinds.map((tests) => until(tests, false)),
            true,
        );
    return until(selectors.map(inOrder), false);
}

/** The first of these that takes the login. An error ends the search, and the login. */
export function firstMatch(
    elements: Node[],
    state: State,
    fits = (element: Node): Fit => selects(element, state),
): Node | "error" | undefined {
    for (const element of elements) {
        const fit = fits(element);
        if (fit !== false) {
            return fit ? element : "error";
        }
    }
    return undefined;
}
