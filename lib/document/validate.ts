import { checkCombinations } from "./checks/combinations";
import { checkContent, checkKeyModes } from "./checks/content";
import { ReportAt } from "./checks/recorder";
import { checkReferences } from "./checks/references";
import { checkExtensions, checkStructure } from "./checks/structure";
import { characterProblem, checkValues } from "./checks/values";
import { credentialFreeEndings } from "./credentials";
import { covers, finding, Finding, findingAt } from "./finding";
import { LIMITS } from "./read/refusal";
import { Element, Located, PolicyDocument, walk } from "./tree";

export const TOO_DEEP = `The policy nests deeper than the limit of ${LIMITS.nesting} levels. Flatten its authentication blocks, extensions or includes.`;

function nestsDeeper({ children }: Element, levels: number): boolean {
    return levels === 0 || children.some((nested) => nestsDeeper(nested, levels - 1));
}

/** Whether a leftover is only a warning. */
type Excuse = (found: Finding, at: Located) => boolean;

/** Checks a file that a server may be running. Its leftovers are warnings. */
export function validateLiveFile(document: PolicyDocument): Finding[] {
    return validateDocument(document, () => true);
}

/** A program must say which leftover it means, or one acceptance would hide every later slip. */
function whereAccepted({ accepted = [] }: PolicyDocument): Excuse {
    return (found) => accepted.some((one) => covers(one, found) && (one.path === found.path || one.components));
}

/** Checks the format: the DTD's rules, those in its comments, and those of the manual. */
export function validateDocument(document: PolicyDocument, isExcused = whereAccepted(document)): Finding[] {
    const { root, dtdPath, windows, guarantees = [], assumed = [], standards = [] } = document;
    if (nestsDeeper(root, LIMITS.nesting)) {
        return [finding("limit", "error", TOO_DEEP, "", root.place)];
    }
    const findings: Finding[] = [];
    const reportAt: ReportAt = (at) => (rule, gravity, message) => {
        const found = findingAt(at, rule, gravity === "leftover" ? "error" : gravity, message);
        findings.push(gravity === "leftover" && isExcused(found, at) ? { ...found, severity: "warning" } : found);
    };
    const known: Located[] = [];
    const onWindows = windows ?? /^[a-z]:[\\/]/i.test(dtdPath);
    const check = (at: Located): void => {
        const report = reportAt(at);
        if (at.element.extension || at.element.extensionAttributes) {
            checkExtensions(at, report);
        }
        checkValues(at.element, report);
        if (!at.element.extension) {
            known.push(at);
            checkStructure(at, reportAt);
            checkCombinations(at, report);
            checkContent(at, report);
            checkKeyModes(at, report);
            if (onWindows && at.element.attributes.chroot !== undefined) {
                report(
                    "unix-only",
                    "error",
                    "chroot works only on Unix, so on Windows it would confine nobody. Remove it (in sftpOnly: chroot: false), and limit SFTP with virtual folders.",
                );
            }
        }
    };
    walk(root, check);
    const checkSelectors = (name: string, children: Element[]): void =>
        walk({ ...root, children: [{ name, attributes: {}, children }] }, (at) => at.parent?.parent && check(at));
    guarantees.forEach(({ name, match, except }) => checkSelectors(`guarantees[${name}]`, [...match, ...except]));
    assumed.forEach(({ name, matches }) => checkSelectors(`assume[${name}]`, matches.flat()));
    for (const { name, inclusions } of standards) {
        checkSelectors(
            `standards[${name}]`,
            inclusions.flatMap(({ exceptions }) => exceptions.flatMap(({ match }) => match)),
        );
    }
    for (const at of credentialFreeEndings(root).filter(({ element }) => !element.withoutCredential)) {
        const remedy =
            'Give it methods, or action: "deny" if only its children should admit; if it is meant, say withoutCredential: true.';
        findings.push(
            findingAt(
                at,
                "without-credential",
                "error",
                `This block admits users who have given no credential. ${remedy}`,
            ),
        );
    }
    if (/^\s*$|["\r\n]/.test(dtdPath) || characterProblem(dtdPath)) {
        const message = `${JSON.stringify(dtdPath)} cannot stand in a DOCTYPE. Give a path on one line, with no double quote or control character.`;
        findings.push(finding("value", "error", message, "dtdPath", root.place));
    }
    checkReferences(known, reportAt);
    return findings;
}
