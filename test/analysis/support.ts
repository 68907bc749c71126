// Short ways to write a policy as XML, and to ask about it.
import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { diff, PolicyDiff } from "../../lib/analysis/diff";
import { AccessChange } from "../../lib/analysis/diff/access";
import { explain } from "../../lib/analysis/explain";
import { GuaranteeResult, guaranteeResults } from "../../lib/analysis/guarantees";
import { Login } from "../../lib/analysis/logins/login";
import { readXml } from "../../lib/document/read";
import { Element, PENDING, PolicyDocument, StatedGuarantee, TEXT, walk } from "../../lib/document/tree";
import { validateDocument } from "../../lib/document/validate";

export interface Parts {
    params?: string;
    connections?: string;
    auth?: string;
    services?: string;
}

export const KEYS = "<authentication><auth-publickey/></authentication>";
export const CA = '<cert-validation><ca-certificate name="corp" file="/ca.crt"/></cert-validation>';
export const SFTP = '<subsystem type="sftp" application="sft-server-g3"/>';
export const NO_SFTP = '<subsystem type="sftp" action="deny"/>';
export const NO_SHELL = '<terminal action="deny"/>';
export const NO_TUNNELS = '<tunnel-local action="deny"/><tunnel-remote action="deny"/>';

export const select = (...tests: string[]): string =>
    `<selector>${tests.map((test) => `<${test}/>`).join("")}</selector>`;
export const group = (name: string, ...tests: string[]): string => `<group name="${name}">${select(...tests)}</group>`;
export const deny = (...tests: string[]): string =>
    `<authentication action="deny">${select(...tests)}</authentication>`;

export function xmlOf({ params, connections, auth = KEYS, services }: Parts): string {
    const section = (name: string, content?: string) => (content ? `<${name}>\n${content}\n</${name}>\n` : "");
    const sections = [
        section("params", params),
        section("connections", connections),
        section("authentication-methods", auth),
        section("services", services),
    ];
    return `<secsh-server>\n${sections.join("")}</secsh-server>`;
}

/** A value that starts with `SECRET:` is marked as a secret, and `PENDING` stands for one that is not known yet. */
export function policy(parts: Parts | string): PolicyDocument {
    const document = readXml(typeof parts === "string" ? parts : xmlOf(parts), { file: "/policy.xml" });
    mark(document.root);
    const errors = validateDocument(document).filter(
        ({ severity, rule }) => severity === "error" && rule !== "without-credential",
    );
    assert.deepEqual(errors, []);
    return document;
}

/** A file of the folder `cases`. */
export const policyIn = (name: string) => policy(readFileSync(join(__dirname, "cases", `${name}.xml`), "utf8"));

function mark(root: Element): void {
    walk(root, ({ element }) => {
        for (const [name, value] of [...Object.entries(element.attributes), [TEXT, element.text ?? ""]]) {
            const set = (text: string) => (name === TEXT ? (element.text = text) : (element.attributes[name] = text));
            if (value.startsWith("SECRET:")) {
                (element.secret ??= []).push(name);
                set(value.slice("SECRET:".length));
            } else if (value === "PENDING") {
                (element.pending ??= []).push(name);
                set(PENDING);
            }
        }
    });
}

export const ALICE: Login = { user: "alice", ip: "10.0.0.1", methods: ["publickey"] };

export function verdict(document: PolicyDocument, login: Partial<Login> | string = {}): string {
    return explain(document, { ...ALICE, ...(typeof login === "string" ? { request: login } : login) }).verdict;
}

/** Checks the verdict for each request. */
export function assertVerdicts(
    document: PolicyDocument,
    expected: Record<string, string>,
    login: Partial<Login> = {},
): void {
    const actual = Object.keys(expected).map((request) => [request, verdict(document, { ...login, request })]);
    assert.deepEqual(Object.fromEntries(actual), expected);
}

export function assumed(document: PolicyDocument, login: Partial<Login> = {}): string[] {
    return explain(document, { ...ALICE, ...login }).assumptions.map((text) => /\[([\w-]+)\]$/.exec(text)![1]);
}

export type Promised = Partial<Omit<StatedGuarantee, "match" | "except">> & { match?: string; except?: string };

export function promising(document: PolicyDocument, { match = "", except = "", ...rest }: Promised): PolicyDocument {
    const selectors = (xml: string): Element[] => {
        const { root } = readXml(`<secsh-server><services><group name="g">${xml}</group></services></secsh-server>`);
        mark(root);
        return root.children[0].children[0].children;
    };
    const stated = { kind: "never", name: "g", ...rest, match: selectors(match), except: selectors(except) } as const;
    return { ...document, guarantees: [...(document.guarantees ?? []), stated] };
}

/** The result of a guarantee. A witness is replayed through `explain`. */
export function check(document: PolicyDocument, promised: Promised): GuaranteeResult {
    const [result] = guaranteeResults(promising(document, promised));
    assert.equal(result.witness !== undefined, result.status === "broken");
    if (result.witness && !JSON.stringify(result.witness).includes("[secret")) {
        assert.equal(
            explain(document, result.witness).verdict,
            result.kind === "never" ? "allow" : "deny",
            result.message,
        );
    }
    return result;
}

export function assertStatus(document: PolicyDocument, promised: Promised, status: string): GuaranteeResult {
    const result = check(document, promised);
    assert.equal(result.status, status, result.message);
    return result;
}

/** The difference of two policies. Each witness is replayed through `explain` on both. */
export function checkedDiff(old: PolicyDocument, next: PolicyDocument): PolicyDiff {
    const result = diff(old, next);
    const replayed = ({ witness }: AccessChange) => [explain(old, witness).verdict, explain(next, witness).verdict];
    result.gained.forEach((entry) => assert.deepEqual(replayed(entry), ["deny", "allow"], entry.message));
    result.lost.forEach((entry) => assert.deepEqual(replayed(entry), ["allow", "deny"], entry.message));
    return result;
}
