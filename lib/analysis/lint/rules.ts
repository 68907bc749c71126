import { Severity } from "../../document/finding";
import { Located } from "../../document/tree";
import { Witness } from "../logins/login";

/** Each lint rule's stable id, and what it finds. docs/lint.md has an entry for each. */
export const LINT_RULES = {
    "unreachable-rule": "A rule can never apply.",
    "open-allow-list": "An allow-list has no final deny.",
    "without-credential": "A path admits users with no credential.",
    "undefined-data": "A selector meets undefined data.",
    "ca-not-tied": "A CA's certificates are not tied to an account.",
    "several-fields": "One selector tests several certificate or blackboard fields.",
    "group-order": "Overlapping groups are ordered unlike their rules.",
    "no-final-rule": "Some logins get no service rule.",
    "silent-sftp": "A rule does not say whether SFTP is allowed.",
    "shell-defeats-tunnel-limits": "A shell lets users get round tunnel limits.",
    "weak-algorithm": "A weak algorithm is offered.",
    "fips-algorithm": "An algorithm is listed that FIPS mode excludes.",
    "root-by-password": "Root can log in with a password alone.",
    "weak-key": "A managed key is weak.",
    "shared-key": "One managed key opens several accounts.",
    "unused-acceptance": "An accepted finding does not occur.",
    "lint-incomplete": "A check could not be finished.",
} as const;

export type LintRule = keyof typeof LINT_RULES;

export interface Linter {
    report(at: Located, rule: LintRule, message: string, more?: { severity?: Severity; witness?: Witness }): void;
    /** Runs one question. If it passes the budget, that is reported, and the other questions still run. */
    ask(at: Located, rule: LintRule, question: () => void): void;
}
