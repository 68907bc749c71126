import { resolve } from "node:path";
import { Finding, formatPlace, hasErrors, PolicyError } from "../document/finding";
import { ReadDocument, readXml } from "../document/read";
import { readBounded } from "../document/read/includes";
import { lineAt, refuse } from "../document/read/refusal";
import { writeXml } from "../document/write";
import { Platform } from "../schema/paths";
import type { Assumption } from "./assumption";
import type { AuthBlock } from "./auth-block";
import { markCatchAlls } from "./compose/catch-alls";
import type { RuleDefaults } from "./compose/defaults";
import { POLICY_FIELDS } from "./compose/policy-shape";
import type { ConnectionRule } from "./connection-rule";
import type { Group } from "./group";
import type { Guarantee } from "./guarantee";
import { Construct, isConstruct, isOptions, constructorArguments } from "./mapping/construct";
import { Input } from "./mapping/inputs";
import { Reading } from "./mapping/reading";
import type { Fields } from "./mapping/shape";
import type { AuthFileModes } from "./options/auth-methods";
import { Extensible, FileOrText } from "./options/common";
import type { ServerParams } from "./options/server-params";
import type { ServiceRule } from "./service-rule";
import { adoptPlaces, convert, usable } from "./synthesis/from-document";
import { render } from "./synthesis/render";
import { FROM_FILE, synthesize } from "./synthesis/synthesize";

export interface PolicyProps extends ServerParams, Extensible {
    /** What findings call this policy when another includes it. */
    readonly name?: string;
    /** Components whose rules, settings and guarantees become part of this policy. */
    readonly include?: readonly Policy[];
    /**
     * Who may connect, and with which algorithms. The first rule that matches is used.
     * @default everyone may
     */
    readonly connections?: readonly ConnectionRule[];
    /**
     * How users prove who they are. The first block that matches is entered.
     * @default GSSAPI, a public key, keyboard-interactive or a password [unconfirmed]
     */
    readonly authentication?: readonly AuthBlock[];
    /**
     * What users may do once they are in. The first rule that matches is used.
     * @default everything [unconfirmed]
     */
    readonly services?: readonly ServiceRule[];
    /**
     * The order in which these groups are tried. A group that is not listed keeps the place of its rule.
     * @default the order of their rules
     */
    readonly groups?: readonly Group[];
    /** Fills what each composed rule leaves out, and ends a list with a rule where none matches everyone. */
    readonly defaults?: RuleDefaults;
    /** Promises that are proved on the composed policy. */
    readonly guarantees?: readonly Guarantee[];
    /** Facts about your accounts, which proofs and lint take on trust. They change no rule. */
    readonly assume?: readonly Assumption[];
    /** Lint findings that you have weighed and accept. In a component, it covers only what that component brings. */
    readonly accept?: readonly AcceptedFinding[];
    /** What clients are shown before login. */
    readonly banner?: Input<string> | FileOrText;
    /**
     * How long a client has to log in. 0 means no limit.
     * @default 600
     */
    readonly loginGraceTimeSeconds?: Input<number>;
    /** Checks on the permissions of users' key files (Unix). */
    readonly authFileModes?: AuthFileModes;
    /**
     * Chooses the DTD that the DOCTYPE names. The Windows path is inferred [unconfirmed].
     * @default "unix"
     */
    readonly platform?: Platform;
    /**
     * The DTD that the DOCTYPE names, as a path on the host. Releases up to 6.1 need it.
     * @default that of `platform` in release 6.2 and later
     */
    readonly dtdPath?: string;
    /** Blocks to write even with nothing in them. `import` uses it to keep a file's empty blocks. */
    readonly emptyBlocks?: readonly ("params" | "authentication-methods")[];
    /** @internal Set by `standard(…)`: see synthesis/standards.ts. */
    readonly standard?: { readonly name: string; readonly except?: unknown };
}

export interface AcceptedFinding {
    /** The finding's id. */
    readonly rule: string;
    /**
     * Accepts it only at this path, or below it.
     * @default everywhere
     */
    readonly path?: string;
    /** Why it is acceptable. The report shows it. */
    readonly reason: string;
}

// The compiler holds the mapping to these options from here, so that the mapping need not import a policy.
void (POLICY_FIELDS satisfies Fields<PolicyProps>);

/** How an existing file is read. */
export interface FromXmlOptions {
    /**
     * What `&configdir;` stands for.
     * @default "/etc/ssh2"
     */
    readonly configDir?: string;
    /** Folders from which includes may be read, besides the file's own. */
    readonly includeDirs?: readonly string[];
    /**
     * Lets the rules that are added to the file go just ahead of its catch-alls: its rules for everyone.
     * @default false: a rule that would land behind one gets a warning
     */
    readonly extendable?: boolean;
}

/**
 * A whole `ssh-server-config.xml`, or a component of one. What it leaves out is not written, so the server's default
 * holds.
 *
 * @example
 * const policy = new tectia.Policy({
 *     include: [tectia.baseline()],
 *     services: [new tectia.ServiceRule({ group: admins, terminal: "allow", sftp: "allow" })],
 * });
 */
export class Policy extends Construct<"Policy"> {
    constructor(props?: PolicyProps);
    constructor(...args: unknown[]) {
        const [kind, , props] = constructorArguments("Policy", args);
        super(kind, isOptions(props) && typeof props.name === "string" ? props.name : undefined, props);
    }

    /**
     * The policy of an existing file's text. Give bytes, or use `fromFile`, to have the encoding detected.
     * @throws PolicyError with every error in the text.
     */
    static fromXml(xml: string | Uint8Array, options: FromXmlOptions = {}): Policy {
        if (typeof xml !== "string" && !ArrayBuffer.isView(xml)) {
            throw new TypeError("Policy.fromXml takes the file's text or bytes. For a path, use Policy.fromFile.");
        }
        if (typeof xml === "string" && xml.includes("\uFFFD")) {
            const remedy = "Pass the file's bytes, or use Policy.fromFile.";
            refuse("encoding", `The text was decoded with the wrong encoding, and has lost a character. ${remedy}`, {
                line: lineAt(xml, xml.indexOf("\uFFFD")),
            });
        }
        return policyOf(readXml(xml, checked(options)), options.extendable);
    }

    /**
     * The policy of an existing file, with the files that it includes.
     * @throws PolicyError with every error in the file.
     */
    static fromFile(path: string, options: FromXmlOptions = {}): Policy {
        return policyOf(readXml(readBounded(path), { ...checked(options), file: resolve(path) }), options.extendable);
    }

    /** Every finding about the format and the guarantees. One of severity `error` stops `toXml` and a deploy. */
    async validate(): Promise<Finding[]> {
        return (await synthesize(this)).findings;
    }

    /**
     * The file's text, with any secrets in the clear. It needs no engine when the values are plain.
     * @throws PolicyError with every error in the policy.
     */
    async toXml(): Promise<string> {
        const { document, findings, pending } = await synthesize(this);
        if (hasErrors(findings)) {
            throw new PolicyError(findings);
        }
        if (pending) {
            throw new Error(
                "The policy has values that are not known in this preview. Use the xml output of ServerConfig, which waits for them.",
            );
        }
        return writeXml(document);
    }
}

function checked({ configDir, includeDirs, extendable = false, ...others }: FromXmlOptions): FromXmlOptions {
    const [unknown] = Object.keys(others);
    if (unknown !== undefined) {
        throw new TypeError(
            `There is no option "${unknown}" for reading a file. Use configDir, includeDirs or extendable.`,
        );
    }
    if (typeof extendable !== "boolean") {
        throw new TypeError("The option extendable must be true or false.");
    }
    return { configDir, includeDirs: [includeDirs ?? []].flat() };
}

/** @internal */
export function isPolicy(value: unknown): value is Policy {
    return isConstruct(value, "Policy");
}

/** @internal */
export function policyOf(file: ReadDocument, extendable = false): Policy {
    const { document, findings } = usable(file);
    // Composing shifts paths. Without one, an acceptance covers what this file brings.
    const accepted = [...new Map(document.accepted?.map(({ rule, reason }) => [rule, { rule, reason }])).values()];
    const { props } = convert({ ...document, accepted }, new Reading());
    if (extendable) {
        markCatchAlls(props);
    }
    const policy = new Policy({ name: formatPlace({ file: file.root.place?.file }) || undefined, ...props });
    const made = render(policy);
    adoptPlaces(document, made.document, made.findings);
    FROM_FILE.set(policy, { document: made.document, findings });
    return policy;
}
