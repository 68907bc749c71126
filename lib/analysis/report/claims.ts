// What is claimed of a policy, with the verdict on each claim. In a fleet, each stands once with its hosts.
import { Finding } from "../../document/finding";
import { MASK, PolicyDocument, StatedGuarantee } from "../../document/tree";
import type { Control } from "../audit";
import { guaranteeResults } from "../guarantees";
import { describeAssumed } from "../logins/assumed";
import { describeLogin } from "../logins/situation";
import { selectorWords } from "../logins/wording";
import { listed, remember } from "../model/elements";
import { badge, bold, Content, lines, markup, small, source, withoutSources } from "./html";
import { entry, Section } from "./section";

/** The gravest first. */
const VERDICTS = {
    error: ["bad", "Error"],
    broken: ["bad", "Broken"],
    "not-met": ["bad", "Not met"],
    unproved: ["bad", "Not proved"],
    warning: ["unknown", "Warning"],
    undecided: ["unknown", "Undecided"],
    pending: ["unknown", "Waiting"],
    excepted: ["limited", "Excepted"],
    info: ["limited", "Note"],
    assumed: ["unknown", "Assumed"],
    holds: ["yes", "Proved"],
    met: ["yes", "Met"],
    accepted: ["no", "Accepted"],
    outside: ["no", "Outside"],
} as const;

type Verdict = keyof typeof VERDICTS;

const GRAVEST_FIRST = Object.keys(VERDICTS) as Verdict[];
const badgeOf = (verdict: Verdict): Content => badge(VERDICTS[verdict][0], VERDICTS[verdict][1]);
const byGravity = (a: Claim, b: Claim): number => GRAVEST_FIRST.indexOf(a.verdict) - GRAVEST_FIRST.indexOf(b.verdict);

interface Claim {
    /** Claims with one id, as different hosts have them, stand together and count as the gravest of them. */
    readonly id: unknown;
    readonly verdict: Verdict;
    readonly name: Content;
    readonly text: Content;
    /** It may differ from host to host. */
    readonly example?: Content;
}

type Shared = Claim & { readonly hosts: Set<string> };

export class Claims {
    private readonly byId = new Map<unknown, Map<string, Shared>>();

    constructor(readonly frame: Pick<Section, "title" | "intro" | "headings">) {}

    get isEmpty(): boolean {
        return this.byId.size === 0;
    }

    add(hosts: readonly string[], claims: readonly Claim[]): this {
        for (const claim of claims) {
            const words = withoutSources(markup`${claim.verdict}${claim.text}`).replace(
                / \([^()]*:\d+(<\/span>)?\)/g,
                "",
            );
            const alike = remember(this.byId, claim.id, () => new Map<string, Shared>());
            const shared = remember(alike, words, () => ({ ...claim, hosts: new Set<string>() }));
            hosts.forEach((host) => shared.hosts.add(host));
        }
        return this;
    }

    /** How many have each verdict. @param total The number of hosts that it would be taken to speak for. */
    tally(total: number): Content {
        const { size } = new Set(
            this.sorted()
                .flat()
                .flatMap(({ hosts }) => [...hosts]),
        );
        const gravest = this.sorted().map(([{ verdict }]) => verdict);
        const counts = [...new Set(gravest)].map((verdict) => {
            const { length } = gravest.filter((one) => one === verdict);
            return markup`<span class="tally">${length} ${badgeOf(verdict)}</span> `;
        });
        return this.isEmpty ? "None." : [counts, size < total && `On ${size} of the ${total} hosts.`];
    }

    section(where: (hosts: readonly string[]) => Content): Section {
        const entries = this.sorted()
            .flat()
            .map(({ verdict, name, text, example, hosts }) =>
                entry("", [badgeOf(verdict), name, [text, small(example), small(where([...hosts]))]]),
            );
        return { ...this.frame, kind: "results", entries };
    }

    private sorted(): Shared[][] {
        return [...this.byId.values()]
            .map((alike) => [...alike.values()].sort(byGravity))
            .sort(([a], [b]) => byGravity(a, b));
    }
}

/** A guarantee names this many of those that it is about. Its exceptions are all named. */
const MOST_NAMED = 12;

const labelled = (label: string, text: string | undefined): Content => text && markup`<b>${label}:</b> ${text}`;

/** Those of a proof's assumptions that the policy itself makes. */
function assumes({ assumed = [] }: PolicyDocument, assumptions: readonly string[] = []): Content {
    const needed = assumed.filter((stated) => assumptions.includes(describeAssumed(stated)));
    return labelled("Assumes", listed(needed.map(({ name }) => name)));
}

function promiseWords(stated: StatedGuarantee): string {
    const { kind, match, methods, requests = ["login"], exceptRequests, secret } = stated;
    const end = `${stated.withoutChroot ? " without a chroot" : ""}${stated.withoutManagedKey ? " without a managed key" : ""}.`;
    const show = (items: readonly string[], conjunction: string): string =>
        secret ? MASK : listed(items, conjunction);
    const who = selectorWords(match, MOST_NAMED);
    const able = methods && (methods.length === 0 ? "with no credential" : `able to pass only ${show(methods, "and")}`);
    const limits = [who, able].filter(Boolean).join("; ");
    const logins = `${kind === "never" ? "No" : "Every"} login${limits && ` (${limits})`}`;
    if (exceptRequests) {
        return `${logins} is granted ${kind === "never" ? "anything" : "everything"} but ${show(exceptRequests, "and") || "the login"}${end}`;
    }
    return requests.join() === "login"
        ? `${logins} gets in${end}`
        : `${logins} is granted ${show(requests, kind === "never" ? "or" : "and")}${end}`;
}

export function guaranteeClaims(document: PolicyDocument): Claim[] {
    return guaranteeResults(document).map(({ status, message, assumptions }, index) => {
        const stated = document.guarantees![index];
        const { name, except, reason, place } = stated;
        return {
            id: name,
            verdict: status,
            name: [bold(name), source(place)],
            text: lines([
                promiseWords(stated),
                except.length > 0 && labelled("Exception", selectorWords(except, Infinity) || "everyone"),
                labelled("Reason", reason),
                status !== "holds" && message,
                assumes(document, assumptions),
            ]),
        };
    });
}

export function controlClaims(document: PolicyDocument, controls: readonly Control[]): Claim[] {
    return controls.map(({ id, title, status, evidence, remedy, reason, witness, file, line, assumptions }) => ({
        id,
        verdict: status,
        name: [bold(id), lines([title]), source({ file, line })],
        text: lines([evidence, labelled("Reason", reason), labelled("Remedy", remedy), assumes(document, assumptions)]),
        example: witness && `For example: ${describeLogin(witness)}.`,
    }));
}

export function assumedClaims({ assumed = [] }: PolicyDocument): Claim[] {
    return assumed.map(({ name, matches, reason, place }) => {
        const [one, other] = matches.map((selectors) => selectorWords(selectors, Infinity) || "anyone");
        return {
            id: name,
            verdict: "assumed",
            name: [bold(name), source(place)],
            text: lines([`No account is both (${one}) and (${other}).`, labelled("Reason", reason)]),
        };
    });
}

/** @param reason Why it is accepted, if it is. */
export function findingClaim(found: Finding, reason?: string): Claim {
    const { severity, rule, path, message, file, line } = found;
    return {
        id: found,
        verdict: reason === undefined ? severity : "accepted",
        name: [bold(rule), small(path), source({ file, line })],
        text: lines([message, labelled("Accepted because", reason)]),
    };
}
