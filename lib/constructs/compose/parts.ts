// The policies that make up one composed policy.
import { formatPlace } from "../../document/finding";
import { Place } from "../../document/tree";
import { forEachItem } from "../mapping/children";
import { Construct, isConstruct, isOptions, Options, optionsOf } from "../mapping/construct";
import { Secret } from "../mapping/inputs";
import { checkedOptions } from "../mapping/shape";
import { Placed, Site } from "../mapping/site";
import { POLICY_FIELDS } from "./policy-shape";

export interface Part {
    /** Its known and defined options. */
    readonly options: Options;
    readonly includes: readonly Part[];
    readonly site: Site;
}

/** Gives the policy with what it includes. A component that is included twice is one `Part`. */
export function partsOf(policy: Construct, rootSite: Site): Part {
    const seen: [Construct, Part][] = [];
    const build = (construct: Construct, site: Site): Part => {
        if (!isOptions(construct.props)) {
            site.wrongType(construct.props, "given an object of options");
        }
        const checked = checkedOptions(POLICY_FIELDS, optionsOf(construct), site);
        const includes = new Set<Part>();
        const [included = [], includeSite = site] = checked.get("include") ?? [];
        forEachItem(included, includeSite, (component, at) => {
            if (!isConstruct(component, "Policy")) {
                return at.wrongType(component, "a Policy");
            }
            let part = seen.find(([other]) => sameValue(other, component))?.[1];
            if (!part) {
                part = build(component, at.movedTo(inclusion(component, site.place)));
                seen.push([component, part]);
            }
            includes.add(part);
        });
        return {
            options: Object.fromEntries([...checked].map(([key, [value]]) => [key, value])),
            includes: [...includes],
            site,
        };
    };
    return build(policy, rootSite);
}

/** The line of the including program that made the component, else that of the including policy. */
function inclusion(component: Construct, includer: Place): Place {
    const line = (): number | undefined => {
        const made =
            includer.component === undefined
                ? component.place.callers?.find(({ file }) => file === includer.file)
                : undefined;
        return (made ?? includer).line;
    };
    return {
        component: component.name ?? (formatPlace(component.place) || "unnamed"),
        get file() {
            return includer.file;
        },
        get line() {
            return line();
        },
    };
}

/** Each part once, after the parts that it includes. */
export function includedFirst(root: Part, reversed = false): Part[] {
    const order = new Set<Part>();
    const visit = (part: Part): void => {
        if (!order.has(part)) {
            (reversed ? part.includes.toReversed() : part.includes).forEach(visit);
            order.add(part);
        }
    };
    visit(root);
    return [...order];
}

/** The items of one of a part's lists, each marked with where it came from. */
export function itemsOf({ options, site }: Part, key: string): Placed[] {
    return options[key] === undefined ? [] : [options[key]].flat().map((item) => new Placed(item, site.place));
}

export function describeOrigin(place: Place): string {
    const at = formatPlace(place);
    return place.component === undefined
        ? `the policy${at && ` at ${at}`}`
        : `the component "${place.component}"${at && ` (included at ${at})`}`;
}

/** Equality by content, whichever copy of this package made the constructs. */
export function sameValue(a: unknown, b: unknown): boolean {
    if (a === b) {
        return true;
    }
    if (isConstruct(a) && isConstruct(b)) {
        return a.kind === b.kind && a.name === b.name && sameValue(a.props, b.props);
    }
    if (a instanceof Secret && b instanceof Secret) {
        return a.value === b.value;
    }
    if (Array.isArray(a) && Array.isArray(b)) {
        return a.length === b.length && a.every((item, index) => sameValue(item, b[index]));
    }
    if (isOptions(a) && isOptions(b)) {
        const keys = Object.keys(a);
        return (
            keys.length === Object.keys(b).length &&
            keys.every((key) => Object.hasOwn(b, key) && sameValue(a[key], b[key]))
        );
    }
    return false;
}
