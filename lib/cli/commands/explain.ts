import { Command, InvalidArgumentError, Option } from "commander";
import type * as analysis from "../../analysis/explain";
import { Login, LoginCertificate, QuestionError } from "../../analysis/logins/login";
import { METHODS } from "../../analysis/model/methods";
import { attributeSpec } from "../../schema/elements";
import { EXIT, printJson, printMessage, printResult, Unanswerable } from "../outcome";
import { documentIn, readOne, SOURCE_HELP, SourceOptions, withSourceOptions } from "../sources";
import { repeated, withoutSourceOptions } from "../sources/options";

type Entry = readonly [key: string, value: string | undefined];

interface ExplainOptions extends SourceOptions, Partial<Pick<Login, "user" | "ip" | "request" | "uid" | "listener">> {
    readonly group?: string[];
    readonly gid?: number[];
    readonly method?: Login["methods"];
    readonly fqdn?: string | false;
    readonly certificate?: Entry[];
    readonly hostCertificate?: Entry[];
    readonly blackboard?: Entry[];
    readonly dns?: Entry[];
    readonly mapper?: "success" | "failure";
    readonly login?: object;
    readonly json?: boolean;
}

const STATUS = { allow: EXIT.fine, deny: EXIT.no, unknown: EXIT.unanswered };
const SINGLE_FIELDS = ["issuer-name", "subject-name", "serial-number"];

function refuse(message: string): never {
    throw new InvalidArgumentError(message);
}

const number = (text: string): number => (/^\d+$/.test(text) ? Number(text) : refuse("Give a whole number."));
const method = (text: string): string =>
    METHODS.find((one) => one === text) ?? refuse(`Give one of ${METHODS.join(", ")}.`);

function entry(text: string): Entry {
    const at = text.indexOf("=");
    return at < 0 ? [text, undefined] : [text.slice(0, at), text.slice(at + 1)];
}

function certificateField(text: string): Entry {
    const { type } = attributeSpec("certificate", "field")!;
    const fields = type.kind === "enum" ? type.values : [];
    const [field, value] = entry(text);
    const complete = value !== undefined || !SINGLE_FIELDS.includes(field);
    return fields.includes(field) && complete
        ? [field, value]
        : refuse(`Give FIELD=VALUE, with one of ${fields.join(", ")}.`);
}

/** @param single Whether a key takes only one value. */
function entries(read: (text: string) => Entry, single: (key: string) => boolean = () => true) {
    return (text: string, earlier: Entry[] = []): Entry[] => {
        const [key, value] = read(text);
        return single(key) && earlier.some(([other]) => other === key)
            ? refuse(`${key} is given more than once. Give one value.`)
            : [...earlier, [key, value]];
    };
}

const certificateFields = entries(certificateField, (field) => SINGLE_FIELDS.includes(field));

function jsonObject(text: string): object {
    try {
        const value: unknown = JSON.parse(text);
        return value?.constructor === Object ? value : refuse("");
    } catch {
        return refuse("Give a JSON object, such as a witness.");
    }
}

export function explainCommand(): Command {
    const command = new Command("explain")
        .description("show what the server does with one login; status 0 allow, 1 deny, 2 unknown")
        .argument("<source>", SOURCE_HELP)
        .option("--user <name>", "the login name")
        .option("--ip <address>", "the client's address")
        .option("--group <name>", "a group of the user; repeatable (default: none)", repeated(String))
        .option("--privileged", "the user is root or an administrator (default: only root and uid 0 are)")
        .option("--no-privileged", "the user is not, although named root or of uid 0")
        .option(
            "--method <method>",
            `one that the user can pass: ${METHODS.join(", ")}; repeatable (default: none)`,
            repeated(method),
        )
        .option(
            "--request <request>",
            "login (the default), terminal, sftp, x11, agent, subsystem:NAME, command:LINE, local:HOST:PORT or remote:ADDRESS:PORT",
        )
        .option("--peer <host>", "who connects to the remote tunnel (default: ask only whether the port opens)")
        .option("--peer-port <port>", "the port that the peer connects from", number)
        .option("--origin <host>", "the originator that the client reports for the local tunnel")
        .option("--origin-port <port>", "that originator's port", number)
        .option("--dns <name=address>", "the address of a host in a tunnel; repeatable", entries(entry))
        .option("--fqdn <name>", "the client's DNS name")
        .option("--no-fqdn", "the client has no DNS name")
        .option("--uid <id>", "the user's numeric id", number)
        .option("--gid <id>", "the numeric id of a group of the user; repeatable", repeated(number))
        .option("--password-change-needed", "the user's password has expired")
        .option("--listener <id>", "the listener that the client reaches")
        .option("--server-address <address>", "the server's address that the client reaches")
        .option("--server-port <port>", "the server's port that the client reaches", number)
        .option("--key-length <bits>", "the length of the user's plain public key", number)
        .option(
            "--certificate <field=value>",
            "a field of the user's certificate, or FIELD alone if it lacks it; repeatable (default: a plain key)",
            certificateFields,
        )
        .option("--host-certificate <field=value>", "the same for the client host; repeatable", certificateFields)
        .option(
            "--blackboard <field=value>",
            "a blackboard field, or FIELD alone if it is not set; repeatable",
            entries(entry),
        )
        .addOption(new Option("--mapper <answer>", "what every mapper answers").choices(["success", "failure"]))
        .option("--login <json>", "a whole login, such as a witness; other flags override its fields", jsonObject)
        .option("--json", "print { verdict, trace, assumptions }");
    return withSourceOptions(command).action(async (path: string, options: ExplainOptions) => {
        const login = loginOf(options);
        const { document } = await documentIn(await readOne(path, options));
        const { explain, formatExplanation } = module.require("../../analysis/explain") as typeof analysis;
        let explanation: analysis.Explanation;
        try {
            explanation = explain(document, login);
        } catch (error) {
            throw error instanceof QuestionError ? new Unanswerable(error.message) : error;
        }
        if (options.json) {
            printJson(explanation);
        } else {
            printResult(formatExplanation(explanation));
        }
        if (login.methods === undefined && explanation.verdict === "deny") {
            printMessage("No --method was given, so this is the answer for a user with no credential.");
        }
        process.exitCode = STATUS[explanation.verdict];
    });
}

function loginOf(options: ExplainOptions): Login {
    const { group, gid, method, fqdn, certificate, hostCertificate, blackboard, dns, mapper, login, ...rest } = options;
    const { json, ...same } = withoutSourceOptions(rest);
    const record = (entries?: Entry[]): object | undefined =>
        entries && Object.fromEntries(entries.map(([key, value]) => [key, value ?? null]));
    const flags = {
        ...same,
        groups: group,
        groupIds: gid,
        methods: method,
        fqdn: fqdn === false ? null : fqdn,
        certificate: certificate && certificateOf(certificate),
        hostCertificate: hostCertificate && certificateOf(hostCertificate),
        blackboard: record(blackboard),
        dns: record(dns),
        mappers: mapper && { "*": { succeeds: mapper === "success" } },
    };
    const whole: Partial<Login> = {
        ...login,
        ...Object.fromEntries(Object.entries(flags).filter(([, value]) => value !== undefined)),
    };
    if (whole.user === undefined || whole.ip === undefined) {
        throw new Unanswerable("explain needs to know who logs in, and from where. Give --user and --ip.");
    }
    return whole as Login;
}

function certificateOf(entries: readonly Entry[]): LoginCertificate {
    const fields = entries.map(([field]) => {
        const values = entries.flatMap(([name, value]) => (name === field && value !== undefined ? [value] : []));
        const key = field.replace(/-(.)/g, (_all, letter: string) => letter.toUpperCase());
        return [key, SINGLE_FIELDS.includes(field) ? values.at(-1) : values];
    });
    return Object.fromEntries(fields) as LoginCertificate;
}
