// Whether the account that deploys a policy would still get in under it, and could still run commands.
import { printable } from "../../document/printable";
import { attribute, isPending, Located, PolicyDocument } from "../../document/tree";
import { AlgorithmFamily } from "../../schema/types";
import { constant, FALSE, Lit, not, TRUE } from "../logic/circuit";
import { addressNumber } from "../model/addresses";
import { isForced } from "../model/commands";
import { listed, remember, visible, within } from "../model/elements";
import { Situation } from "../model/inputs";
import { LoginMethod, METHODS } from "../model/methods";
import { Model, modelOf } from "../model/model";
import { reducer } from "./index";
import { cited, formatTrace, Reduce, Tracer, TraceStep } from "./trace";

/** What is known about the deploying connection. A field that is left out is unknown, never absent. */
export interface Deployer {
    readonly user?: string;
    readonly uid?: number;
    /** By default it follows from `uid`: true for 0, else false. */
    readonly privileged?: boolean;
    readonly groups?: readonly string[];
    readonly groupIds?: readonly number[];
    /** The source address as the server sees it. */
    readonly ip?: string;
    /** Where the confirming login will arrive. A port at which the policy does not listen counts as unknown. */
    readonly serverAddress?: string;
    readonly serverPort?: number;
    /** The methods that the account is known to pass. */
    readonly methods?: readonly LoginMethod[];
    /** The methods that the client has a credential for. It cannot pass any other. */
    readonly possibleMethods?: readonly LoginMethod[];
    /** Whether the key is given as a certificate. */
    readonly certificate?: boolean;
    readonly keyLength?: number;
    readonly passwordChangeNeeded?: boolean;
    /** What the client can negotiate. */
    readonly algorithms?: Partial<Record<AlgorithmFamily, readonly string[]>>;
    /** A command line that the deployer sends. */
    readonly command?: string;
}

export type DeployerAccess =
    | { readonly verdict: "allow" }
    /** Refused under every value of what is unknown. `reason` is one sentence; `trace` is several lines. */
    | { readonly verdict: "lockout"; readonly reason: string; readonly trace: string }
    | { readonly verdict: "unknown"; readonly reason: string };

const FAMILIES: readonly AlgorithmFamily[] = ["cipher", "mac", "kex", "hostkey-algorithm"];
const MOST_CAUSES = 5;
const MOST_RULES = 3;

interface Prepared {
    /** Each need, with the sentence for its failure and the stage that decides it. The first that surely fails is the reason. */
    readonly needs: readonly (readonly [Lit, string, TraceStep["stage"]])[];
    readonly whole: Lit;
    readonly possible: Lit;
    readonly answers: Map<string, DeployerAccess>;
}

const prepared = new WeakMap<PolicyDocument, Map<string, Prepared>>();

/** The document must be valid. Pass the same object for every host: its model and its answers are kept. */
export function deployerAccess(document: PolicyDocument, deployer: Deployer): DeployerAccess {
    const model = modelOf(document);
    if (!prepared.has(document)) {
        prepared.set(document, new Map());
    }
    const algorithms = deployer.algorithms ?? {};
    const question = remember(prepared.get(document)!, JSON.stringify(algorithms), () => prepare(model, algorithms));
    // Under a policy with no CA, only a plain key can pass.
    const plain = model.surroundings.trustsCa
        ? {}
        : { hostCertificate: null, ...(!deployer.certificate && { certificate: null }) };
    const situation = { ...situationOf(deployer), ...plain };
    // Hosts whose values fit the same tests share one answer.
    const known = model.space.known(situation, "all");
    const key = [...model.space.inputs.described.keys()].map((variable) => {
        const values = known(variable);
        return values ? [...variable.atomsOf(values)].sort().join() : "?";
    });
    return remember(question.answers, key.join(";"), () => answer(model, question, situation));
}

function situationOf(deployer: Deployer): Situation {
    const { methods = [], possibleMethods = METHODS, uid, certificate, algorithms, ...plain } = deployer;
    const address = (text?: string): string | undefined => {
        const unzoned = text?.replace(/%.*/, "");
        return unzoned !== undefined && addressNumber(unzoned) !== undefined ? unzoned : undefined;
    };
    const passes = (method: LoginMethod): boolean | undefined =>
        methods.includes(method) ? true : possibleMethods.includes(method) ? undefined : false;
    return {
        ...plain,
        uid,
        privileged: deployer.privileged ?? (uid === undefined ? undefined : uid === 0),
        ip: address(deployer.ip),
        serverAddress: address(deployer.serverAddress),
        certificate: certificate === undefined ? undefined : certificate ? {} : null,
        passes: Object.fromEntries(METHODS.map((method) => [method, passes(method)])),
    };
}

function prepare(model: Model, algorithms: NonNullable<Deployer["algorithms"]>): Prepared {
    const { space } = model;
    const { circuit } = space;
    const negotiates = (family: AlgorithmFamily): Lit =>
        model.connects((connection) => {
            const offered = within(connection, family);
            const ours = algorithms[family];
            if (offered.length === 0) {
                return TRUE;
            }
            const common = (at: Located): Lit =>
                isPending(at.element, "name")
                    ? space.pending(at)
                    : constant(ours!.includes(at.element.attributes.name));
            const ask = `which ${family} algorithms the client has`;
            // A cipher that has its own integrity check needs no MAC.
            const sealed = family === "mac" && sharesSealedCipher(connection, algorithms.cipher);
            const shared = ours ? circuit.any(offered.map(common)) : space.inputs.flag(["negotiates", family], ask);
            return sealed
                ? circuit.or(
                      shared,
                      space.inputs.flag(["negotiates", "sealed"], "whether a GCM cipher is chosen, which needs no MAC"),
                  )
                : shared;
        });
    const unhindered = (hinders: (command: Located) => Lit): Lit =>
        model.served((rule, state) =>
            circuit.and(
                model.decide(rule, "command", state).granted,
                not(circuit.any(within(rule, "command").map(hinders))),
            ),
        ).whole;
    const forces = (at: Located): Lit =>
        isPending(at.element, "action") ? space.pending(at, "forced") : constant(isForced(at));
    const jails = (at: Located): Lit => {
        if (attribute(at.element, "chroot") === undefined || attribute(at.element, "chroot") === "/") {
            return FALSE;
        }
        const alone = within(at.parent, "command").every(({ element }) => element.attributes.chroot !== undefined);
        return alone ? TRUE : space.gap("mixed-commands", "chroot");
    };
    const connects = FAMILIES.map(negotiates);
    const runs = unhindered((at) => circuit.or(forces(at), jails(at)));
    const needs = [
        [model.admits, "the policy refuses its connection", "connection"],
        ...FAMILIES.map(
            (family, index) =>
                [
                    connects[index],
                    `its connection rule lists no ${family} that the deploying client has`,
                    "connection",
                ] as const,
        ),
        [model.grant("login"), "the policy refuses its login", "authentication"],
        [
            model.overall(model.admits, unhindered(forces)),
            "its service rule would not run the deployment's commands",
            "services",
        ],
        [model.overall(model.admits, runs), "its service rule jails commands in a chroot", "services"],
    ] as const;
    return {
        needs,
        whole: model.overall(circuit.all(connects), runs),
        possible: circuit.all([
            model.arriving("command"),
            model.vouched("certificate"),
            model.vouched("hostCertificate"),
        ]),
        answers: new Map(),
    };
}

function sharesSealedCipher(connection: Located | undefined, ours: readonly string[] | undefined): boolean {
    const offered = within(connection, "cipher").map(({ element }) => element.attributes.name);
    return (ours ?? offered).some((name) => /gcm/i.test(name) && (offered.length === 0 || offered.includes(name)));
}

function answer(model: Model, { needs, whole, possible }: Prepared, situation: Situation): DeployerAccess {
    const { space } = model;
    const { listening } = model.surroundings.listeners;
    const listens = (given: Situation): boolean => reducer(space, space.known(given, "all"), TRUE)(listening) !== FALSE;
    // The confirming login follows a listener that moves to another port.
    const moved = listens(situation) ? situation : { ...situation, serverPort: undefined };
    if (!listens(moved)) {
        const listeners = model.surroundings.listeners.all.map(
            ({ element }) => `  listener ${visible(element, "id")} is on ${visible(element, "address")}`,
        );
        return lockout("no listener is on the address that it connects to", ["connection", ...listeners].join("\n"));
    }
    const reduce = reducer(space, space.known(moved, "all"), possible);
    const rest = reduce(whole);
    if (rest === TRUE) {
        return { verdict: "allow" };
    }
    if (rest !== FALSE) {
        const causes = space.causes(rest).map(withoutFlags);
        const shown = causes.length > MOST_CAUSES ? [...causes.slice(0, MOST_CAUSES), "more"] : causes;
        return {
            verdict: "unknown",
            reason: `Whether the deploying account keeps its access depends on ${printable(listed(shown))}.`,
        };
    }
    const [, reason = "every way in that it might have is closed", stage] =
        needs.find(([need]) => reduce(need) === FALSE) ?? [];
    const steps = new Tracer(model, "command", reduce).steps.map((step) => ({
        ...step,
        message: withoutFlags(step.message),
    }));
    return lockout(reason, traceOf(model, reduce, steps), refusingRules(steps, stage));
}

/** The model names the flags of `tectia-policy explain` that would settle a question. A deploy has none of them. */
function withoutFlags(text: string): string {
    return text.replace(/ \((?:accounts in )?--[a-z][^()]*\)/g, "");
}

/** Those that say no. A rule that says yes in a way that a deploy cannot use is the last that matched. */
function refusingRules(steps: readonly TraceStep[], stage: TraceStep["stage"] | undefined): string[] {
    const own = steps.filter((step) => step.stage === (stage ?? step.stage));
    const refusals = own.filter(({ result }) => result === "deny" || result === "error");
    const blamed = refusals.length > 0 ? refusals : own.filter(({ result }) => stage && result === "match").slice(-1);
    return [...new Set(blamed.filter(({ path }) => path !== undefined).map(cited))];
}

function lockout(reason: string, trace: string, rules: readonly string[] = []): DeployerAccess {
    const shown = rules.length > MOST_RULES ? [...rules.slice(0, MOST_RULES), "others"] : rules;
    const by = rules.length > 0 ? ` by ${printable(listed(shown, "or"))}` : "";
    return { verdict: "lockout", reason: `The deploying account would be locked out${by}: ${reason}.`, trace };
}

function traceOf(model: Model, reduce: Reduce, steps: readonly TraceStep[]): string {
    const offers = model.connections.items
        .filter((_at, index) => reduce(model.connections.order.wins(index)) === TRUE)
        .flatMap((at) => FAMILIES.map((family) => [family, within(at, family)] as const))
        .filter(([, offered]) => offered.length > 0)
        .map(
            ([family, offered]) => `  ${family}: ${offered.map(({ element }) => visible(element, "name")).join(", ")}`,
        );
    return [formatTrace(steps), ...(offers.length > 0 ? ["algorithms of the connection rule", ...offers] : [])].join(
        "\n",
    );
}
