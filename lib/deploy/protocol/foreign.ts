// A live file that no deploy wrote, read whole so that the caller can judge it before it is replaced.
import { attachFiles, managedIn } from "../../document/files/elements";
import { ROOT } from "../../schema/elements";
import { DTD_PATHS } from "../../schema/paths";
import { digestOf } from "../content/digest";
import { asFailure } from "../errors";
import { LOOK } from "../host/look";
import { assignments } from "../host/quote";
import { Shell } from "../session/shell";
import { Shared, Visit } from "../session/visit";
import { Deployment, ForeignFile, Owner } from "../types";
import { readFile, readManaged, ReadRemoteFile, readWithIncludes } from "./fetch";
import { Survey, survey } from "./survey";

/** A host with no file runs on the defaults. */
const NO_FILE: ForeignFile = {
    digest: "",
    document: { root: { name: ROOT, attributes: {}, children: [] }, dtdPath: DTD_PATHS.unix, findings: [] },
};

/** Nothing where a deploy wrote the file, or where this owner has it already: an edit to that one is drift. */
export async function foreignFile(
    visit: Visit,
    shell: Shell,
    { file, record, target }: Survey,
    { writtenDigest }: Deployment,
    owner: Owner,
): Promise<ForeignFile | undefined> {
    if (record.claim?.id === owner.id) {
        return undefined;
    }
    if (!file) {
        return NO_FILE;
    }
    const digests = [digestOf(file)];
    if (digests[0] === writtenDigest || (record.claim && digests[0] === record.digest)) {
        return undefined;
    }
    let hasMoved = false;
    const read: ReadRemoteFile = async (path) => {
        hasMoved = true;
        const include = await readFile(shell, path);
        digests.push(digestOf(include.bytes));
        return include;
    };
    const document = await readWithIncludes(read, visit.path, { realPath: target, bytes: file }).catch((error) =>
        // The reader's own message could quote a secret.
        asFailure(error).details.connection ? Promise.reject(error) : undefined,
    );
    if (document) {
        attachFiles(document, await readManaged(visit, shell, visit.path, document));
        // Their names now stand for what is there.
        digests.push(...managedIn(document.root).map(({ token }) => token));
    }
    if (hasMoved) {
        await shell.request([LOOK], `${assignments({ path: visit.path })}locate`);
    }
    return { digest: digests.join(), document };
}

/** Reads, and changes nothing. @throws DeployError */
export async function readForeign(host: Deployment, owner: Owner, shared: Shared): Promise<ForeignFile | undefined> {
    const visit = new Visit(host, shared, host.content.secrets);
    visit.changesNothing = true;
    try {
        return await visit.run(async ({ shell }) => {
            visit.step = "read";
            return foreignFile(visit, shell, await survey(visit, shell), host, owner);
        }, shared.files.of(host.content.text).ports);
    } catch (error) {
        throw visit.errorOf(error);
    }
}
