// What only the host can say about a new file.
import { checkAgainstDtd } from "../../document/dtd";
import { digestOf } from "../content/digest";
import { FileFacts } from "../content/file-facts";
import { Failure } from "../errors";
import { Visit } from "../session/visit";
import { Survey } from "./survey";

const PROBLEMS_SHOWN = 5;

async function verdictOf(text: string, dtd: Buffer): Promise<string | undefined> {
    const problems = await checkAgainstDtd(text, dtd);
    const lines = problems
        .slice(0, PROBLEMS_SHOWN)
        .map(({ line, message }) => `\n  ${line ? `line ${line}: ` : ""}${message}`);
    const more = problems.length > lines.length ? `\n  and ${problems.length - lines.length} more` : "";
    return problems.length > 0 ? lines.join("") + more : undefined;
}

export async function checkDtd(
    visit: Visit,
    seen: Survey,
    text: string,
    next: FileFacts,
    dtdPath: string,
): Promise<void> {
    if (!seen.dtd) {
        visit.warn(
            "The host has no DTD where the policy names one, so its release could not check the file. Set dtdPath.",
        );
        return;
    }
    const { verdicts } = visit.shared;
    const key = digestOf(seen.dtd) + next.digest;
    if (!verdicts.has(key)) {
        verdicts.set(key, verdictOf(text, seen.dtd));
    }
    const verdict = await verdicts.get(key);
    if (verdict !== undefined) {
        throw new Failure(
            "invalid",
            `The host's DTD, ${dtdPath}, refuses the file. Leave out what its release lacks:${verdict}`,
        );
    }
}

export function checkNamedFiles(visit: Visit, { missing }: Survey): void {
    const absolute = missing.filter((path) => path.startsWith("/"));
    if (absolute.length > 0) {
        throw new Failure(
            "invalid",
            `The policy names files that the host lacks: ${absolute.join(", ")}. Install them first.`,
        );
    }
    // Where the server looks for a relative name is not documented.
    missing.forEach((path) =>
        visit.warn(`The policy names ${path}, which is not beside the file. Give its absolute path.`),
    );
}
