// The lockouts that are certain before any host is asked. The rest are found on the host, before it is changed.
import { Deployer, deployerAccess } from "../../analysis/explain/deployer-access";
import type { LoginMethod } from "../../analysis/model/methods";
import { DEFAULTS } from "../../deploy/settings";
import { CLIENT_ALGORITHMS } from "../../deploy/transport/algorithms";
import { carriersOf, NO_CARRIER, NOT_CARRIED, onlyCarriers } from "../../document/load-marker";
import { PENDING, PolicyDocument } from "../../document/tree";
import type { Settings } from "../state/plan";
import { Redactor } from "../state/redact";

/** Why the document, which must be valid, would lock this host's account out, or leave it no way to prove the load. */
export function lockoutOf(document: PolicyDocument, host: Settings): string | undefined {
    const deployer = deployerOf(host);
    const access = deployerAccess(document, deployer);
    if (access.verdict !== "lockout") {
        return host.values.proveLoad === true ? unprovable(document, deployer) : undefined;
    }
    const trace = access.trace.replace(/^/gm, "    ");
    return new Redactor([host]).redact(`${access.reason} Change the policy, or deploy as another account.\n${trace}`);
}

function unprovable(document: PolicyDocument, deployer: Deployer): string | undefined {
    if (carriersOf(document.root).length === 0) {
        return NO_CARRIER;
    }
    return deployerAccess(onlyCarriers(document), deployer).verdict === "lockout" ? NOT_CARRIED : undefined;
}

function deployerOf({ values }: Settings): Deployer {
    const isUnknown = (name: string): boolean => values[name] === PENDING;
    const user = isUnknown("user") ? undefined : (values.user as string | undefined);
    // A host that is unknown as a whole has only an unknown `host`. The system's ssh has a configuration of its own.
    const mayHaveMore =
        isUnknown("host") && ["user", "privateKey", "password"].every((name) => values[name] === undefined);
    if (mayHaveMore || (values.transport ?? "ssh2") !== "ssh2") {
        return accountOf(user);
    }
    const hasPassword = values.password !== undefined;
    const hasKey = values.privateKey !== undefined || values.agentSocketPath !== undefined;
    const possibleMethods: LoginMethod[] = [
        ...(hasKey || !hasPassword || isUnknown("password") ? (["publickey"] as const) : []),
        ...(hasPassword ? (["password", "keyboard-interactive"] as const) : []),
    ];
    const account = accountOf(values.user === undefined ? DEFAULTS.user : user);
    return { ...account, possibleMethods, algorithms: CLIENT_ALGORITHMS };
}

function accountOf(user: string | undefined): Deployer {
    return user === "root" ? { user, uid: 0 } : { user };
}
