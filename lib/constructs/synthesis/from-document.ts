// A file that was read becomes the options of a policy. That nothing is lost is checked, not assumed.
import { refuseUnknownNames } from "../../document/checks/unknown-names";
import { kindOf, pairUp } from "../../document/compare";
import { credentialFreeEndings } from "../../document/credentials";
import { finding, Finding, findingAt, hasErrors, PolicyError } from "../../document/finding";
import { withoutLeftovers } from "../../document/leftovers";
import { ReadDocument } from "../../document/read";
import { child, Element, PolicyDocument, walk } from "../../document/tree";
import { validateDocument, validateLiveFile } from "../../document/validate";
import { DTD_PATHS } from "../../schema/paths";
import { orderGroups } from "../compose/groups";
import { BLOCKS } from "../compose/policy-shape";
import { Construct } from "../mapping/construct";
import { readExtensions } from "../mapping/read-extensions";
import { Reading } from "../mapping/reading";
import { Fields, readFields } from "../mapping/shape";
import { Placed } from "../mapping/site";

const IMPLIED = {
    everyone: "This empty selector matches everyone, so it is written as tectia.everyone. Check that this is meant.",
    withoutCredential:
        "This block admits users who have given no credential, so it is written with withoutCredential: true. Check that this is meant.",
};

/**
 * All findings about a file that was read. A file has no way to say `withoutCredential`, so there it is a warning.
 * @param unknownNames Which names outside the schema are errors. With `"slips"` the file is being put to use, not
 * judged, so its leftovers are warnings too.
 */
export function checkFile(file: ReadDocument, unknownNames: "slips" | "all" | "none"): Finding[] {
    const implied: Finding[] = [];
    for (const at of credentialFreeEndings(file.root)) {
        at.element.withoutCredential = true;
        implied.push(findingAt(at, "without-credential", "warning", IMPLIED.withoutCredential));
    }
    walk(file.root, (at) => {
        if (at.element.name === "selector" && at.element.children.length === 0) {
            implied.push(findingAt(at, "empty-selector", "warning", IMPLIED.everyone));
        }
    });
    const refused = unknownNames === "none" ? [] : refuseUnknownNames(file.root, unknownNames);
    const refusedAt = new Set(refused.map(({ path }) => path));
    const validate = unknownNames === "slips" ? validateLiveFile : validateDocument;
    const others = validate(file).filter(({ rule, path }) => rule !== "extension" || !refusedAt.has(path));
    return [...file.findings, ...refused, ...others, ...implied];
}

/**
 * The file as constructs can hold it, and the warnings about it. `accepted` lists the leftovers that have to stay.
 * @throws PolicyError when the file has errors.
 */
export function usable(file: ReadDocument): { document: PolicyDocument; findings: readonly Finding[] } {
    const findings = checkFile(file, "slips");
    if (hasErrors(findings)) {
        throw new PolicyError(findings);
    }
    walk(file.root, ({ element }) => element.name === "selector" && gatherKinds(element));
    return { document: findings.length === 0 ? file : withoutLeftovers(file), findings };
}

export interface Converted {
    readonly props: Record<string, unknown>;
    /** Every group of the file, whether or not `props` lists them. */
    readonly groups: readonly Construct[];
}

/** Takes what `usable` gave. */
export function convert({ root, dtdPath, accepted = [] }: PolicyDocument, reading: Reading): Converted {
    const groups = (BLOCKS.services.groups.read(child(root, "services") ?? root, reading) ?? []) as Construct[];
    groups.forEach((group) => reading.groups.set(group.name!, group));
    const props: Record<string, unknown> =
        dtdPath === DTD_PATHS.unix ? {} : dtdPath === DTD_PATHS.windows ? { platform: "windows" } : { dtdPath };
    const emptyBlocks: string[] = [];
    for (const block of root.children.filter(({ extension }) => !extension)) {
        const { groups: _, ...fields } = BLOCKS[block.name as keyof typeof BLOCKS] as Fields;
        const keys = Object.keys(props).length;
        readFields(fields, block, reading, false, props);
        const firstKey = Object.keys(props)[keys];
        if (firstKey === undefined) {
            emptyBlocks.push(block.name);
            props.emptyBlocks = emptyBlocks;
        }
        reading.carry(block.comments);
        reading.pin(props, firstKey ?? "emptyBlocks");
    }
    const placed = (key: string): Placed[] => ((props[key] ?? []) as unknown[]).map((rule) => new Placed(rule, {}));
    const implicit = orderGroups(placed("services"), placed("authentication"), []);
    if (groups.some((group, index) => implicit[index]?.value !== group)) {
        props.groups = [...groups];
    }
    readExtensions(root, props, reading);
    if (accepted.length > 0) {
        props.accept = accepted;
    }
    return { props, groups };
}

/** Moves tests of one kind together, as `match` writes them, so that an extension's path counts alike in both. */
function gatherKinds(selector: Element): void {
    if (!selector.children.some(({ extension }) => extension)) {
        const firstUse = new Map<string, number>();
        selector.children.forEach((test, index) => firstUse.set(kindOf(test), firstUse.get(kindOf(test)) ?? index));
        selector.children.sort((a, b) => firstUse.get(kindOf(a))! - firstUse.get(kindOf(b))!);
    }
}

/**
 * Checks that what the constructs made means the same as the file, and gives its elements the file's lines.
 * @throws PolicyError when it does not.
 */
export function adoptPlaces(file: PolicyDocument, made: PolicyDocument, findings: readonly Finding[]): void {
    const { pairs, differs } = pairUp(file.root, made.root);
    const message =
        "This could not be carried over unchanged, so nothing was. It is a fault in pulumi-tectia: please report it with this element.";
    if (differs || hasErrors(findings) || file.dtdPath !== made.dtdPath) {
        throw new PolicyError([
            differs
                ? findingAt(differs, "import", "error", message)
                : finding("import", "error", message, "", file.root.place),
            ...findings,
        ]);
    }
    pairs.forEach((copy, original) => (copy.place = original.place));
}
