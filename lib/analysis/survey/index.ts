// A fleet as its few variants. Two hosts are one variant when their policies have the same effect, apart from the
// values that name the host itself.
import { PolicyDocument } from "../../document/tree";
import { hasSameEffect, PolicyDiff } from "../diff";
import { remember } from "../model/elements";
import { Change, Changes, effectDiff, effectLines } from "./changes";
import { anonymousKey, withoutNames } from "./host-values";

export { Changes };
export { anonymousKey, textKey } from "./host-values";

/** Hosts that can be treated as one. */
export interface Alike {
    readonly hosts: string[];
    /** That of the first of them. */
    readonly document: PolicyDocument;
}

export interface Variant extends Alike {
    /** What its hosts do that the largest variant, or the policy, does not. */
    readonly diff: PolicyDiff;
    /** The same in brief. */
    readonly lines: readonly string[];
    /** Against a policy: names what deploying it would change. */
    readonly id?: string;
}

const SAME: Pick<Variant, "diff" | "lines"> = { diff: { gained: [], lost: [], changed: [] }, lines: [] };

/** Up to this many variants, each is tried against each. Past it, only against those that are worded alike. */
const MOST_CROSSED = 40;

const bySize = <Group extends Alike>(groups: Iterable<Group>): Group[] =>
    [...groups].sort((a, b) => b.hosts.length - a.hosts.length);

function differenceFrom(base: PolicyDocument, document: PolicyDocument): Pick<Variant, "diff" | "lines"> {
    const diff = effectDiff(base, document);
    return { diff, lines: effectLines(diff, [base, document], "rough") };
}

/** Takes hosts one at a time, and keeps one file of those that are written alike. */
export class Variants {
    private readonly written = new Map<string, Alike>();
    private readonly order = new Map<string, number>();

    add(host: string, document: PolicyDocument): void {
        this.order.set(host, this.order.size);
        remember(this.written, anonymousKey(document), () => ({ hosts: [], document })).hosts.push(host);
    }

    /** The largest first. */
    list(): Variant[] {
        const [base, ...others] = bySize(this.written.values());
        const variants: Variant[] = base ? [{ ...base, hosts: [...base.hosts], ...SAME }] : [];
        for (const { hosts, document } of others) {
            const difference = differenceFrom(base.document, document);
            const isWorded = ({ lines }: Variant): boolean => lines.join() === difference.lines.join();
            const candidates = [
                ...variants.filter(isWorded),
                ...(variants.length > MOST_CROSSED ? [] : variants.slice(1)),
            ];
            const isSame = (other: Variant): boolean =>
                other === variants[0] ||
                hasSameEffect(withoutNames(other.document), withoutNames(document), "apart from own addresses");
            const twin = [...new Set(candidates)].find(isSame);
            if (twin) {
                twin.hosts.push(...hosts);
            } else {
                variants.push({ hosts: [...hosts], document, ...difference });
            }
        }
        variants.forEach(({ hosts }) => hosts.sort((a, b) => this.order.get(a)! - this.order.get(b)!));
        const [largest, ...rest] = bySize(variants);
        return largest === variants[0]
            ? bySize(variants)
            : [
                  { ...largest, ...SAME },
                  ...rest.map((one) => ({ ...one, ...differenceFrom(largest.document, one.document) })),
              ];
    }
}

/** The same against the policy that each host should have. Hosts are one variant when it would change them alike. */
export class Drift {
    /** The changes of the hosts' own values, which are no part of a variant. */
    readonly ownValues = new Set<Change>();
    private readonly changes = new Changes();
    private readonly variants = new Map<Change | undefined, Variant>();

    add(host: string, document: PolicyDocument, policy: PolicyDocument): void {
        const { effect, ownValues } = this.changes.add(host, document, policy);
        const first = (): Variant => ({
            hosts: [],
            document,
            ...(effect ? { ...differenceFrom(policy, document), id: effect.id } : SAME),
        });
        remember(this.variants, effect, first).hosts.push(host);
        if (ownValues) {
            this.ownValues.add(ownValues);
        }
    }

    list(): Variant[] {
        return bySize(this.variants.values());
    }
}
