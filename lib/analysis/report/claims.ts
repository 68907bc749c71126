// What is claimed of a policy, with the verdict on each claim. In a fleet, each stands once with its hosts.
import { Finding } from "../../document/finding";
import { MASK, PolicyDocument, StatedGuarantee } from "../../document/tree";
import { guaranteeResults } from "../guarantees";
import { selectorWords } from "../logins/wording";
import { listed, remember } from "../model/elements";
import { badge, bold, Content, lines, markup, small, source, withoutSources } from "./html";

export interface Claim {
    /** As the summary counts it. */
    readonly verdict: string;
    readonly badge: Content;
    readonly name: Content;
    readonly text: Content;
}

export class Claims {
    private readonly byWords = new Map<string, Claim & { hosts: Set<string> }>();

    get all(): (Claim & { hosts: Set<string> })[] {
        return [...this.byWords.values()];
    }

    add(host: string, claims: readonly Claim[]): void {
        for (const claim of claims) {
            const words = withoutSources(markup`${claim.badge}${claim.name}${claim.text}`);
            remember(this.byWords, words, () => ({ ...claim, hosts: new Set<string>() })).hosts.add(host);
        }
    }
}

/** A guarantee names this many of those that it is about. Its exceptions are all named. */
const MOST_NAMED = 30;

const STATUS = {
    holds: ["yes", "Proved"],
    broken: ["bad", "Broken"],
    unproved: ["bad", "Not proved"],
    pending: ["unknown", "Waiting"],
} as const;
const SEVERITY = { error: ["bad", "Error"], warning: ["unknown", "Warning"], info: ["limited", "Note"] } as const;

const judged = ([tone, word]: Readonly<Parameters<typeof badge>>): Pick<Claim, "verdict" | "badge"> => ({
    verdict: word,
    badge: badge(tone, word),
});

const labelled = (label: string, text: string | undefined): Content => text && markup`<b>${label}:</b> ${text}`;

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
    return guaranteeResults(document).map(({ status, message }, index) => {
        const stated = document.guarantees![index];
        const { name, except, reason, place } = stated;
        return {
            ...judged(STATUS[status]),
            name: [bold(name), source(place)],
            text: lines([
                promiseWords(stated),
                except.length > 0 && labelled("Exception", selectorWords(except, Infinity) || "everyone"),
                labelled("Reason", reason),
                status !== "holds" && message,
            ]),
        };
    });
}

/** @param reason Why it is accepted, if it is. */
export function findingClaim({ severity, rule, path, message, file, line }: Finding, reason?: string): Claim {
    return {
        ...judged(reason === undefined ? SEVERITY[severity] : ["no", "Accepted"]),
        name: [bold(rule), small(path), source({ file, line })],
        text: lines([message, labelled("Accepted because", reason)]),
    };
}
