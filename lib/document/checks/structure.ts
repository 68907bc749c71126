// What a DTD check gives: which children and attributes an element has, and in what order.
import { NC_NAME_RE } from "xmlchars/xmlns/1.0/ed3";
import { ELEMENTS } from "../../schema/elements";
import { ElementSpec, Particle } from "../../schema/types";
import { pairUp } from "../compare";
import { childrenNamed, Element, Located, locatedChildren } from "../tree";
import { Report, ReportAt } from "./recorder";

export function checkStructure(at: Located, reportAt: ReportAt): void {
    const { element } = at;
    const report = reportAt(at);
    const spec = ELEMENTS.get(element.name)!;
    for (const name in spec.attributes) {
        if (spec.attributes[name].required && element.attributes[name] === undefined) {
            report("missing-attribute", "error", `<${element.name}> has no "${name}". Give it one.`);
        }
    }
    if (element.text !== undefined && spec.content !== "text") {
        const remedy =
            spec.content === "empty"
                ? `, not even white space or a comment. Write <${element.name} … />`
                : ". Remove the text";
        report("content", "error", `<${element.name}> cannot hold text${remedy}.`);
    }
    if (typeof spec.content !== "string") {
        checkSequence(at, spec.content, reportAt);
        checkRepeats(at, spec, reportAt);
    }
}

function checkSequence(at: Located, sequences: readonly (readonly Particle[])[], reportAt: ReportAt): void {
    const { name } = at.element;
    const known = at.element.children.filter(({ extension }) => !extension);
    const stops = sequences.map((sequence) => firstMisfit(known, sequence));
    if (stops.includes(undefined)) {
        return;
    }
    const misfit = known[Math.max(...(stops as number[]))];
    const model = sequences.map((sequence) => sequence.map(describe).join(", then ")).join("; or ");
    const problem = misfit ? `<${misfit.name}> cannot stand at this point in <${name}>` : `<${name}> is incomplete`;
    const where = locatedChildren(at).find(({ element }) => element === misfit) ?? at;
    reportAt(where)("content", "error", `${problem}. It holds, in this order: ${model}.`);
}

/** The index of the first child that does not fit, or the number of children when one is missing at the end. */
function firstMisfit(children: readonly Element[], sequence: readonly Particle[]): number | undefined {
    let next = 0;
    for (const { names, min, max } of sequence) {
        const start = next;
        while (next < children.length && next - start < max && names.includes(children[next].name)) {
            next++;
        }
        if (next - start < min) {
            return next;
        }
    }
    return next < children.length ? next : undefined;
}

function describe({ names, min, max }: Particle): string {
    const amount = max === 1 ? (min === 1 ? "one" : "at most one") : min === 1 ? "at least one" : "any number of";
    return `${amount} ${names.map((name) => `<${name}>`).join(" or ")}`;
}

function checkRepeats(at: Located, { once = [] }: ElementSpec, reportAt: ReportAt): void {
    for (const name of once.filter((single) => childrenNamed(at.element, single).length > 1)) {
        const [first, ...extras] = locatedChildren(at).filter(({ element }) => element.name === name);
        for (const extra of extras) {
            const differs = pairUp(first.element, extra.element).differs !== undefined;
            const message = `<${at.element.name}> may hold only one <${name}>. ${differs ? "Merge them" : "Remove this copy"}.`;
            reportAt(extra)("repeated", differs ? "error" : "leftover", message);
        }
    }
}

/** Names that the schema lacks are kept, but nothing here can judge them. */
export function checkExtensions({ element, parent }: Located, report: Report): void {
    const kept = (what: string): void =>
        report(
            "extension",
            "warning",
            `${what} is not in the format of release 6.2. It is kept as an extension, for the host's own DTD to judge. Check that your release has it.`,
        );
    const checkName = (name: string): void => {
        if (!NC_NAME_RE.test(name) || name === "xmlns") {
            report(
                "extension-name",
                "error",
                `${JSON.stringify(name)} cannot be a name in this file. Use letters, digits, "-", "_" and ".", starting with a letter.`,
            );
        }
    };
    const checkNames = ({ name, attributes, children, text }: Element): void => {
        [name, ...Object.keys(attributes)].forEach(checkName);
        if (text !== undefined && children.length > 0) {
            report(
                "content",
                "error",
                `<${name}> mixes text and elements, which cannot be kept in order. Remove one or the other.`,
            );
        }
        children.forEach(checkNames);
    };
    if (element.extension) {
        kept(`<${element.name}> in <${parent!.element.name}>`);
        checkNames(element);
    }
    for (const name of element.extensionAttributes ?? []) {
        kept(`"${name}" of <${element.name}>`);
        checkName(name);
    }
}
