import { Severity } from "../../document/finding";
import { Located } from "../../document/tree";
import { Lit } from "../logic/circuit";
import { Witness } from "../logins/login";

/** The rules whose findings are given once, however many places have them. */
export const BASICS = {
    "shell-by-password": "A password alone opens a shell from anywhere.",
    "falls-to-default": "An account gets more from another address than from its own.",
    "admits-nobody": "Nobody can log in, or do anything.",
    "login-not-logged": "Login events are discarded.",
    "misspelt-log-event": "A log event's name looks misspelt.",
    "no-revocation-check": "A CA's revocation lists are not checked.",
    "password-guessing": "Passwords can be guessed often, or with no delay.",
    "no-grace-time": "A login may take for ever.",
    "no-strict-modes": "Key files that anyone can write are accepted.",
    "banner-is-path": "A banner's text looks like a path.",
    "no-idle-timeout": "Idle sessions stay open.",
    "sftp-not-audited": "File transfers are not logged.",
    "unsafe-environment": "Clients may set a variable that loads code.",
    "doubtful-chroot": "A chroot is relative, or has an unknown %name%.",
} as const;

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
    ...BASICS,
    "rests-on-assumption": "A risk is left out only because of an assumption.",
    "unused-acceptance": "An accepted finding does not occur.",
    "lint-incomplete": "A check could not be finished.",
} as const;

export type LintRule = keyof typeof LINT_RULES;

export interface Linter {
    report(at: Located, rule: LintRule, message: string, more?: { severity?: Severity; witness?: Witness }): void;
    /** Reports at `info`, which fails nobody's pipeline. */
    note(at: Located, rule: LintRule, message: string): void;
    /** Says that a check has no answer here. The checks that one cause stops share a finding. */
    unfinished(at: Located, rule: LintRule, cause: string): void;
    /** Says which of the policy's assumptions a check needs, if no login fits these claims once they hold. */
    refuted(rule: LintRule, claims: readonly Lit[]): void;
    /** Runs one question. If it passes the budget, that is reported, and the other questions still run. */
    ask(at: Located, rule: LintRule, question: () => void): void;
}
