import { secretsOf } from "../content/for-host";
import { compareFiles, goneFrom } from "../content/listing";
import { Shared, Visit } from "../session/visit";
import { Content, Inspection, Target } from "../types";
import { runningServer } from "./loading";
import { attributesFor, attributesOf, Survey, survey } from "./survey";

export interface Inspected extends Target {
    /** What the host should hold. It decides the default mode, and its secrets are masked in errors. */
    readonly content?: Content;
}

/** Reads, and changes nothing. */
export async function inspect(host: Inspected, shared: Shared): Promise<Inspection> {
    const { name, content } = host;
    const visit = new Visit(host, shared, secretsOf(content));
    const wanted = content && shared.files.of(content.text, visit.folder);
    const attributes = attributesFor(visit.settings.file, Boolean(content?.secrets?.length || wanted?.secrets.length));
    try {
        return await visit.run(async (session) => {
            if (session.expectedPortFailure) {
                throw session.expectedPortFailure;
            }
            visit.step = "read";
            const seen = await survey(visit, session.shell, { named: wanted?.named });
            const running = runningServer(visit, session, seen);
            const { claim } = seen.record;
            return {
                name,
                obstacles: seen.obstacles,
                file: seen.file && {
                    bytes: seen.file,
                    digest: running.file!.digest,
                    ...(await attributesOf(session.shell, attributes)),
                },
                fileProblems: problemsOfFiles(seen, visit.folder, content),
                owner: claim && { project: claim.project, stack: claim.stack, id: claim.id, name: claim.name },
                confirmedDigest: seen.record.digest,
                unconfirmed: seen.lock !== undefined || seen.needs !== undefined,
                reached: visit.reachedAt(session.port, running.forwarded),
            };
        });
    } catch (error) {
        throw visit.errorOf(error);
    }
}

function problemsOfFiles(
    { entries, listing, hasOddFolder, missing }: Survey,
    folder: string,
    { text = "", files = new Map() }: Partial<Content> = {},
): string[] {
    // Where the server looks for a relative name is not documented.
    const gone = [...new Set([...missing, ...goneFrom(entries, folder, text, files)])]
        .filter((path) => path.startsWith("/"))
        .map((path) => `${path}, which it names, has gone`);
    if (files.size > 0 && !listing) {
        return ["the folder of managed files is missing", ...gone];
    }
    const ofFolder = files.size > 0 && hasOddFolder ? ["the folder of managed files has the wrong owner or mode"] : [];
    return [...ofFolder, ...compareFiles(entries, files).problems, ...gone];
}
