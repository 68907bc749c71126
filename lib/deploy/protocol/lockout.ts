// Whether the connection in use could be made again under the new file.
import { Deployer, deployerAccess } from "../../analysis/explain/deployer-access";
import { LoginMethod, METHODS } from "../../analysis/model/methods";
import { NOT_CARRIED, onlyCarriers } from "../../document/load-marker";
import { PolicyDocument, TEXT, walk } from "../../document/tree";
import { unescapeXml } from "../content/secrets";
import { Failure } from "../errors";
import { bootstrapCommand } from "../host/bootstrap";
import { Session, Visit } from "../session/visit";
import { DEFAULTS } from "../settings";
import { LoadPlan } from "./loading";

const GUARDED = "The rollback timer guards the change.";

const methodsAmong = (names: readonly string[]): LoginMethod[] => METHODS.filter((method) => names.includes(method));

/** A text does not say which of its values were secret, and a trace shows any that is not marked. */
export function markSecrets(document: PolicyDocument, secrets: readonly string[]): void {
    const plain = secrets.map(unescapeXml).filter((secret) => secret !== "");
    if (plain.length === 0) {
        return;
    }
    walk(document.root, ({ element }) => {
        for (const [name, value] of Object.entries({ ...element.attributes, [TEXT]: element.text ?? "" })) {
            if (!element.secret?.includes(name) && plain.some((secret) => value.includes(secret))) {
                (element.secret ??= []).push(name);
            }
        }
    });
}

/**
 * Refuses a sure lockout, and warns of a possible one. True when there is neither.
 * @param document Valid, or absent for a file that is not.
 */
export function checkAccess(
    visit: Visit,
    session: Session,
    document: PolicyDocument | undefined,
    plan: LoadPlan,
    needsMarker = false,
): boolean {
    if (!document) {
        visit.warn(`The file has includes or errors, so the deploying account's access was not checked. ${GUARDED}`);
        return false;
    }
    const { connection } = visit.target;
    const { user, groups, source, listenerAddress } = session.login;
    const client = session.shell.link.client();
    const ownClient = connection.transport !== "openssh";
    const deployer: Deployer = {
        user: connection.user ?? (ownClient ? DEFAULTS.user : user?.name),
        uid: user?.id,
        groups: groups?.flatMap(({ name }) => name ?? []),
        groupIds: groups?.map(({ id }) => id),
        ip: source,
        serverAddress: listenerAddress,
        serverPort: plan.newPort,
        methods: methodsAmong(client.passed),
        possibleMethods: methodsAmong(client.available),
        certificate: ownClient ? false : undefined,
        passwordChangeNeeded: client.passed.includes("password") ? false : undefined,
        algorithms: client.algorithms,
        command: bootstrapCommand("0", connection, false),
    };
    const access = deployerAccess(document, deployer);
    if (access.verdict === "lockout") {
        throw new Failure("lockout", `${access.reason} Nothing was written.\n${access.trace}`);
    }
    const marked = needsMarker ? deployerAccess(onlyCarriers(document), deployer) : access;
    if (marked.verdict === "lockout") {
        throw new Failure("invalid", `${NOT_CARRIED} Nothing was written.`);
    }
    if (access.verdict === "unknown") {
        visit.warn(`${access.reason} ${GUARDED}`);
    } else if (marked.verdict === "unknown") {
        visit.warn(
            "The deploying account may get a service rule that cannot carry the marker of proveLoad. The change is then rolled back.",
        );
    }
    return access.verdict !== "unknown" && marked.verdict !== "unknown";
}
