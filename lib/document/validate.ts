import { checkCombinations } from "./checks/combinations";
import { Report } from "./checks/recorder";
import { checkReferences } from "./checks/references";
import { checkExtensions, checkStructure } from "./checks/structure";
import { characterProblem, checkValues } from "./checks/values";
import { credentialFreeEndings } from "./credentials";
import { finding, Finding, findingAt } from "./finding";
import { LIMITS } from "./read/refusal";
import { Element, Located, PolicyDocument, walk } from "./tree";

export const TOO_DEEP = `The policy nests deeper than the limit of ${LIMITS.nesting} levels. Flatten its authentication blocks, extensions or includes.`;

function nestsDeeper({ children }: Element, levels: number): boolean {
    return levels === 0 || children.some((nested) => nestsDeeper(nested, levels - 1));
}

/** Checks the format: the DTD's rules, those in its comments, and those of the manual. */
export function validateDocument({ root, dtdPath, windows, guarantees = [] }: PolicyDocument): Finding[] {
    if (nestsDeeper(root, LIMITS.nesting)) {
        return [finding("limit", "error", TOO_DEEP, "", root.place)];
    }
    const findings: Finding[] = [];
    const known: Located[] = [];
    const onWindows = windows ?? /^[a-z]:[\\/]/i.test(dtdPath);
    const check = (at: Located): void => {
        const report: Report = (rule, severity, message) => findings.push(findingAt(at, rule, severity, message));
        if (at.element.extension || at.element.extensionAttributes) {
            checkExtensions(at, report);
        }
        checkValues(at.element, report);
        if (!at.element.extension) {
            known.push(at);
            checkStructure(at, report, findings);
            checkCombinations(at, report);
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
    for (const { name, match, except } of guarantees) {
        const holder = { name: `guarantees[${name}]`, attributes: {}, children: [...match, ...except] };
        walk({ ...root, children: [holder] }, (at) => at.parent?.parent && check(at));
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
    return findings.concat(checkReferences(known));
}
