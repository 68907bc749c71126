// The basics of hardening, each judged by its effective value.
import { textOf } from "../../document/compare";
import { didYouMean, isNearMiss } from "../../document/nearest";
import { attribute, isPending, isSecret, Located, TEXT } from "../../document/tree";
import { LOG_EVENTS, LOGIN_EVENTS } from "../../schema/log-events";
import { splitList } from "../../schema/values";
import { globPattern } from "../logic/pattern";
import { allows, listed, within } from "../model/elements";
import { Model } from "../model/model";
import { sftpElements } from "../model/rule";
import { Linter } from "./rules";

const MOST_TRIES = 6;
const WRITABLE_BY_ALL = 0o002;

/** Each makes a program load or run code of the client's choice. */
const CODE_VARIABLES = ["LD_PRELOAD", "LD_LIBRARY_PATH", "LD_AUDIT", "LIBPATH", "LDR_PRELOAD", "BASH_ENV", "ENV"];
const CHROOT_NAMES = ["%username%", "%homedir%", "%hostname%", "%username-without-domain%"];
export const PATH_LIKE = /^((~|\.\.?)?\/[\w.]\S*|[a-z]:[\\/].*|\\\\\w.*|\S+\.(txt|msg))$/i;

/** Nothing is said of a value that is not known yet, or that a finding would give away. */
function valueOf({ element }: Located, name: string): string | undefined {
    if (isPending(element, name) || isSecret(element, name)) {
        return undefined;
    }
    return name === TEXT ? textOf(element).trim() : attribute(element, name);
}

const numberOf = (at: Located, name: string): number => Number(valueOf(at, name));

export function lintLogging({ params }: Model, linter: Linter): void {
    for (const at of within(within(params, "logging")[0], "log-events")) {
        const events = [...new Set(valueOf(at, TEXT)?.match(/\S+/g))];
        const logins = LOGIN_EVENTS.filter((event) => events.some((one) => one.toLowerCase() === event.toLowerCase()));
        if (logins.length > 0 && valueOf(at, "facility") === "discard") {
            const message = `This discards ${listed(logins)}, so the log misses who got in, or who tried. Use the facility "auth".`;
            linter.report(at, "login-not-logged", message);
        }
        for (const event of events.filter((one) => !LOG_EVENTS.includes(one))) {
            const remedy = /[,;]/.test(event)
                ? " Separate the names with spaces alone."
                : isNearMiss(event, LOG_EVENTS) && didYouMean(event, LOG_EVENTS);
            if (remedy) {
                const message = `The log event ${JSON.stringify(event)} looks misspelt, so this setting may miss it.${remedy}`;
                linter.report(at, "misspelt-log-event", message);
            }
        }
    }
}

export function lintRevocation({ params }: Model, linter: Linter): void {
    const [validation] = within(params, "cert-validation");
    const unless =
        within(validation, "ocsp-responder").length > 0 ? ", unless OCSP is still asked, which is not confirmed" : "";
    for (const at of within(validation, "ca-certificate").filter((one) => valueOf(one, "disable-crls") === "yes")) {
        const message = `This CA's revocation lists are not checked, so a revoked certificate still logs in${unless}. Remove disable-crls (disableCrls).`;
        linter.report(at, "no-revocation-check", message);
    }
}

/** @param dead The blocks that can never apply. */
export function lintLoginSettings({ authentication }: Model, linter: Linter, dead: ReadonlySet<Located>): void {
    const { section, levels } = authentication;
    if (section && numberOf(section, "login-grace-time") === 0) {
        const message =
            "A client may take for ever to log in, so strangers can hold every connection. Set login-grace-time (loginGraceTimeSeconds), such as to 60.";
        linter.report(section, "no-grace-time", message);
    }
    for (const at of within(section, "banner-message").filter((one) => PATH_LIKE.test(valueOf(one, TEXT) ?? ""))) {
        const message =
            'This banner looks like a path, and users would see the path itself. To show the file, use file="…" (banner: { file }).';
        linter.report(at, "banner-is-path", message);
    }
    for (const at of within(section, "auth-file-modes")) {
        const lax = ["mask-bits", "dir-mask-bits"].find((name) => {
            const bits = valueOf(at, name);
            return bits !== undefined && (parseInt(bits, 8) & WRITABLE_BY_ALL) === 0;
        });
        const remedy = valueOf(at, "strict") === "no" ? 'strict to "yes"' : lax && `${lax} to "022"`;
        if (remedy) {
            const message = `Users' key files count even where anyone can write to them, and so add a key. Set ${remedy}.`;
            linter.report(at, "no-strict-modes", message);
        }
    }
    const blocks = new Set(levels.flatMap(({ choice }) => choice.items).filter((block) => !dead.has(block)));
    for (const at of [...blocks].flatMap((block) => within(block, "auth-password", "auth-keyboard-interactive"))) {
        const tries = numberOf(at, "max-tries");
        const faults = [
            ...(tries > MOST_TRIES ? [[`${tries} tries on one connection`, "max-tries (maxTries) to 3"]] : []),
            ...(numberOf(at, "failure-delay") === 0
                ? [["no delay after a failure", "failure-delay (failureDelaySeconds) to 2"]]
                : []),
        ];
        if (faults.length > 0) {
            const [what, remedy] = [0, 1].map((part) => listed(faults.map((fault) => fault[part])));
            linter.report(at, "password-guessing", `Whoever guesses passwords gets ${what}. Set ${remedy}.`);
        }
    }
}

/** @param serving The rules that can apply, and that give their users something. */
export function lintRuleSettings({ services, root }: Model, linter: Linter, serving: readonly Located[]): void {
    const untimed = services.section ? serving.filter((rule) => numberOf(rule, "idle-timeout") === 0) : [root];
    for (const at of untimed) {
        const message =
            "An idle session stays open for ever. Set idle-timeout (idleTimeoutSeconds) in the service rule or in defaults.service, such as to 900.";
        linter.note(at, "no-idle-timeout", message);
    }
    for (const rule of serving) {
        for (const at of sftpElements(rule).filter((one) => allows(one) && valueOf(one, "audit") === "no")) {
            const message =
                'File transfers are not logged, so nobody can tell who took a file. Remove audit="no" (audit: false).';
            linter.report(at, "sftp-not-audited", message);
        }
        within(rule, "environment").forEach((at) => checkEnvironment(at, linter));
        within(rule, "terminal", "subsystem", "command").forEach((at) => checkChroot(at, linter));
    }
}

function checkEnvironment(at: Located, linter: Linter): void {
    const patterns = ["allowed", "allowed-case-sensitive"].flatMap((name) =>
        splitList(valueOf(at, name) ?? "").map((glob) => globPattern(glob, name === "allowed")),
    );
    const variable = CODE_VARIABLES.find((name) => patterns.some((pattern) => pattern.test(name)));
    if (variable) {
        const message = `Clients may set ${variable}, and so run their own code in place of the program that they are given. List only the variables that they need, such as TERM,TZ,LANG,LC_*.`;
        linter.report(at, "unsafe-environment", message);
    }
}

function checkChroot(at: Located, linter: Linter): void {
    const path = valueOf(at, "chroot");
    if (path === undefined || attribute(at.element, "action") === "deny") {
        return;
    }
    const unknown = path.match(/%[\w-]*%?/g)?.find((name) => !CHROOT_NAMES.includes(name));
    if (unknown) {
        const message = `The server is not known to replace ${JSON.stringify(unknown)} in a chroot, so all these users may share one folder, or get none. Use %username%, %homedir% or %hostname%.`;
        linter.report(at, "doubtful-chroot", message);
    } else if (!/^(\/|%homedir%)/.test(path)) {
        const message =
            'This chroot is a relative path, and where it then lies is not known. Start it with "/" or %homedir%.';
        linter.report(at, "doubtful-chroot", message);
    }
}
