// Seeded random policies: each answer must agree with trying every login of a small universe.
import assert from "node:assert/strict";
import { explain } from "../../lib/analysis/explain";
import { lint } from "../../lib/analysis/lint";
import { EVERYONE, like, Logins, METHODS, someLogin } from "./reference/logins";
import { listenerOf, verdict, Way, waysIn, within } from "./reference/outcome";
import { documentOf, Random } from "./reference/random";
import { everyReading, Reading } from "./reference/reading";
import { forSeeds } from "./reference/runs";
import { selects } from "./reference/selectors";
import { REQUESTS } from "./reference/services";
import { shrinking } from "./reference/shrink";
import { all, hasExtension, Node, node, one, xmlOf } from "./reference/tree";
import { check, policy as policyOf } from "./support";

/** Selectors that test only the account and the client's address, so that their data is always there. */
function people(random: Random, least: number): Node {
    const some = (count: number, make: () => Node) => Array.from({ length: count }, make);
    const test = (): Node => {
        const made = random.element(random.pick(["user", "user-group", "user-privileged", "ip"]));
        return made.attributes.fqdn ? test() : made;
    };
    return node(
        "group",
        {},
        some(random.pick([least, 1, 2]), () => node("selector", {}, some(random.pick([1, 2]), test))),
    );
}

const selectorXml = ({ children }: Node): string => children.map((selector) => xmlOf(selector)).join("");
const fits = (selectors: Node, logins: Logins, account?: string): boolean =>
    everyReading((reading) => selects(selectors, { logins, reading, account, passed: [], writers: [] })!)[0];

describe("against brute force", () => {
    it("explain gives the same verdict, and says unknown where the readings disagree", () => {
        forSeeds(40, ["allow", "deny", "unknown"], (random) => {
            const logins = Array.from({ length: 12 }, () => ({
                ...someLogin(random.pick),
                ...random.pick(random.pick([REQUESTS, REQUESTS.slice(0, 11)])),
                listener: random.pick(["l0", "l1"]),
                serverAddress: random.pick(["192.0.2.1", "192.0.2.2"]),
            }));
            return shrinking([random.policy()], (policy) => {
                const document = documentOf(policy);
                const listeners = all(one(policy, "params"), "listener").map(({ attributes }) => attributes);
                return logins.map((drawn) => {
                    const { id, address = drawn.serverAddress } =
                        listeners.find((it) => it.id === drawn.listener) ?? listeners[0] ?? {};
                    const login = { ...drawn, listener: id, serverAddress: address };
                    const [runs] = like({ ...login, listener: id ?? "l0" }).split((same) =>
                        everyReading((reading) => ({
                            granted: verdict(within(waysIn(policy, same, reading), login.methods!), login),
                            reading,
                        })).filter(({ reading }) => reading.main),
                    );
                    const { granted } = runs[0];
                    const agreed = granted !== undefined && runs.every((run) => run.granted === granted);
                    const expected = agreed ? (granted ? "allow" : "deny") : "unknown";
                    const doubtful = hasExtension(policy) || runs.some(({ reading }) => reading.doubtful);
                    const actual = explain(document, login).verdict;
                    assert.ok(
                        actual === expected || (doubtful && actual === "unknown"),
                        `${actual} for ${expected}: ${JSON.stringify(login)}`,
                    );
                    return actual;
                });
            });
        });
    });

    it("a guarantee holds only when no login breaks it under any reading, and is broken when one surely does", () => {
        forSeeds(60, ["holds", "broken", "unproved"], (random) => {
            const kind = random.pick(["never", "never", "always"] as const);
            const [match, except] = [people(random, 0), people(random, 0)];
            const methods = METHODS.filter(() => random.pick([true, kind === "always", false]));
            const { request } = random.pick(random.pick([REQUESTS, REQUESTS.slice(0, 11)]));
            const asked = REQUESTS.filter((it) => it.request === request && !it.peer);
            // An exception excuses whoever logs in, as whichever account.
            const covered = (logins: Logins, account?: string) =>
                fits(match, logins, account) &&
                !(except.children.length > 0 && (fits(except, logins) || fits(except, logins, account)));
            // A never counts a password that is asked for at a prompt.
            const passable = ({ steps }: Way) =>
                steps.every(({ name, children }) => {
                    const prompts = children.length === 0 || children.some((it) => it.name === "submethod-password");
                    const byPassword = name.endsWith("interactive") && prompts && methods.includes("password");
                    return byPassword || ["none", ...methods].some((method) => name === `auth-${method}`);
                });
            const breaks = (policy: Node, logins: Logins, reading: Reading): (boolean | undefined)[] => {
                if (kind === "always") {
                    const ways = covered(logins) && within(waysIn(policy, logins, reading), methods);
                    const known = listenerOf(policy, logins);
                    const holdsKeys = ["certificate", "host-certificate"].every(
                        (owner) =>
                            !logins.value("certified", owner) ||
                            logins.are(
                                "caList",
                                (names) =>
                                    all(one(one(policy, "params"), "cert-validation"), "ca-certificate").some((ca) =>
                                        names.includes(ca.attributes.name),
                                    ),
                                owner,
                            ),
                    );
                    const granted = asked.map((it) => !ways || !known || !holdsKeys || verdict(ways, it));
                    return granted.map((it) => (it === undefined ? it : !it));
                }
                const ways = waysIn(policy, logins, reading).filter(
                    (way) => passable(way) && (covered(logins) || (way.account && covered(logins, way.account))),
                );
                return asked.map((it) => verdict(ways, it));
            };
            return shrinking([random.policy()], (policy) => {
                const classes = EVERYONE.split((logins) =>
                    everyReading((reading) => ({ broken: breaks(policy, logins, reading), reading })),
                );
                const surely = classes.some((runs) =>
                    runs.every(({ broken, reading }) => !reading.main || (broken.includes(true) && !reading.doubtful)),
                );
                const perhaps = classes.flat().filter(({ broken }) => broken.some((it) => it !== false));
                const doubtful = classes.flat().some(({ reading }) => reading.doubtful);
                const stated = {
                    kind,
                    methods,
                    requests: [request],
                    match: selectorXml(match),
                    except: selectorXml(except),
                };
                const { status, message } = check(documentOf(policy), stated);
                const allowed = {
                    holds: perhaps.length === 0,
                    broken: perhaps.some(({ reading }) => reading.main),
                    unproved: hasExtension(policy) || (!surely && (doubtful || perhaps.length > 0)),
                    pending: false,
                };
                assert.ok(allowed[status], `wrongly ${status}: ${message}\n${JSON.stringify(stated)}`);
                return [status];
            });
        });
    });

    it("lint calls a rule unreachable exactly when no login reaches it, and names rules that cover it", () => {
        forSeeds(100, ["none", "alone", "together"], (random) => {
            const lists = Array.from({ length: random.pick([2, 4, 6, 8]) }, () => people(random, 1));
            const auth = lists
                .map(
                    (list, at) =>
                        `<authentication name="b${at}">${selectorXml(list)}<auth-publickey/></authentication>`,
                )
                .join("");
            const findings = lint(policyOf({ auth })).filter(({ rule }) => rule === "unreachable-rule");
            const classes = EVERYONE.split((logins) => lists.map((list) => fits(list, logins)));
            const covered = (index: number, by: number[]) =>
                classes.every((fitting) => !fitting[index] || by.some((other) => fitting[other]));
            const hidden = [...lists.keys()].filter((index) => covered(index, [...Array(index).keys()]));
            const numbers = (text: string) => [...text.matchAll(/\[b(\d)\]/g)].map(([, digit]) => Number(digit));
            assert.deepEqual(
                findings.flatMap(({ path }) => numbers(path)),
                hidden,
            );
            const covers = findings.map(({ message }) => numbers(message));
            covers.forEach((cover, at) => {
                assert.ok(cover.every((earlier) => earlier < hidden[at]) && covered(hidden[at], cover));
                assert.ok(cover.every((_needed, index) => !covered(hidden[at], cover.toSpliced(index, 1))));
            });
            return covers.length === 0 ? ["none"] : covers.map((cover) => (cover.length > 1 ? "together" : "alone"));
        });
    });
});
