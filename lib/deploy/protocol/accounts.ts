// Accounts and their folders are made by other means. This warns where one that has managed keys is not ready.
import { Accounts } from "../../document/files/accounts";
import { managedIn } from "../../document/files/elements";
import { child, childrenNamed, PolicyDocument } from "../../document/tree";
import { listNames } from "../../host-lists";
import { CHECK_ACCOUNTS } from "../host/files";
import { quote } from "../host/quote";
import { Shell } from "../session/shell";
import { Visit } from "../session/visit";

/** A directory service or a home on NFS may hang, and must not hold up a revocation. */
const LIMIT_SECONDS = 10;

const WARNINGS: Readonly<Record<string, (names: string) => string>> = {
    "no-account": (names) => `The policy has keys for accounts that the host lacks: ${names}. Create them.`,
    "no-folder": (names) =>
        `The host lacks these homes or jails of accounts that have managed keys: ${names}. Create them.`,
    "home-keys": (names) =>
        `These accounts also have keys in their own .ssh2/authorized_keys, which the server may still take: ${names}. Remove those, or set settings.userConfigDir.`,
    closed: (names) => `Not every account can pass ${names}, and so read its managed keys. Run chmod o+x there.`,
    unchecked: () => `Not all accounts with managed keys could be looked up within ${LIMIT_SECONDS} s.`,
};

const scripts = new WeakMap<PolicyDocument, string>();

export async function checkAccounts(visit: Visit, shell: Shell, document: PolicyDocument): Promise<void> {
    const lines = scripts.get(document) ?? scripts.set(document, linesFor(document)).get(document)!;
    if (lines === "") {
        return;
    }
    const script = `look_up() {\nclosed_above ${quote(visit.folder)}\n${lines}}\ntoken=$nonce\nrun_limited ${LIMIT_SECONDS} look_up 0 || say unchecked`;
    const replies = await shell.request([CHECK_ACCOUNTS], script, visit.timeoutSeconds + LIMIT_SECONDS);
    const hasOwnFolder = child(child(document.root, "params"), "settings")?.attributes["user-config-dir"] !== undefined;
    for (const [kind, warning] of Object.entries(WARNINGS)) {
        const names = new Set(replies.filter(({ head }) => head === kind).map(({ body }) => `${body}`));
        if (names.size > 0 && !(kind === "home-keys" && hasOwnFolder)) {
            visit.warn(warning(listNames([...names])));
        }
    }
}

function linesFor({ root }: PolicyDocument): string {
    const accounts = new Accounts([...new Set(managedIn(root).flatMap(({ isKeys, label }) => (isKeys ? label : [])))]);
    const services = child(root, "services");
    const rules = new Map(
        childrenNamed(services, "rule")
            .toReversed()
            .map((rule) => [rule.attributes.group, rule]),
    );
    const jails = new Map<string, string[]>();
    // Only the groups that go by the account's name can be told from here.
    for (const group of accounts.all.length > 0 ? childrenNamed(services, "group") : []) {
        const tests = childrenNamed(group, "selector").flatMap((selector) => childrenNamed(selector, "user"));
        const chroots =
            rules.get(group.attributes.name)?.children.flatMap(({ attributes }) => attributes.chroot ?? []) ?? [];
        for (const name of tests.flatMap((test) => accounts.fitting(test) ?? []).filter((one) => !jails.has(one))) {
            const paths = chroots.map((path) => path.replaceAll("%username%", () => name));
            jails.set(
                name,
                paths.filter((path) => /^\/[^%]*$/.test(path)),
            );
        }
    }
    return accounts.all
        .map((name) =>
            /^[a-z_][\w.@-]*$/i.test(name)
                ? `account ${[name, ...(jails.get(name) ?? [])].map(quote).join(" ")}\n`
                : `odd_account ${quote(name)}\n`,
        )
        .join("");
}
