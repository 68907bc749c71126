// What only the host can say about a new file.
import { checkAgainstDtd, defaultFindings } from "../../document/dtd";
import { attachFiles, heldIn } from "../../document/files/elements";
import { Files } from "../../document/files/names";
import { Severity } from "../../document/finding";
import { readXml } from "../../document/read";
import { child, PolicyDocument } from "../../document/tree";
import { digestOf } from "../content/digest";
import { FileFacts } from "../content/file-facts";
import { hostKeyRefusal } from "../content/trust";
import { Failure } from "../errors";
import { Visit } from "../session/visit";
import { Content } from "../types";
import { Survey } from "./survey";

const PROBLEMS_SHOWN = 5;

function listed(problems: readonly string[]): string {
    const more = problems.length - PROBLEMS_SHOWN;
    const lines = [...problems.slice(0, PROBLEMS_SHOWN), ...(more > 0 ? [`and ${more} more`] : [])];
    return lines.map((line) => `\n  ${line}`).join("");
}

async function verdictOf(
    text: string,
    next: FileFacts,
    dtd: Buffer,
): Promise<{ refusal?: string; warnings?: string[] }> {
    const problems = await checkAgainstDtd(text, dtd);
    if (problems.length > 0) {
        const lines = problems.map(({ line, message }) => `${line ? `line ${line}: ` : ""}${message}`);
        return { refusal: `refuses the file. Leave out what its release lacks:${listed(lines)}` };
    }
    const findings = await defaultFindings(next.document!, dtd);
    const said = (wanted: Severity): string[] =>
        findings.filter(({ severity }) => severity === wanted).map(({ path, message }) => `${path}: ${message}`);
    const errors = said("error");
    return errors.length > 0
        ? { refusal: `would give the file another meaning. Nothing was written.${listed(errors)}` }
        : { warnings: said("warning") };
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
    const key = [digestOf(seen.dtd), next.commonDigest, next.marker].join();
    if (!verdicts.has(key)) {
        verdicts.set(key, verdictOf(text, next, seen.dtd));
    }
    const { refusal, warnings = [] } = await verdicts.get(key)!;
    if (refusal !== undefined) {
        throw new Failure("invalid", `The host's DTD, ${dtdPath}, ${refusal}`);
    }
    warnings.forEach((warning) => visit.warn(`The host's DTD differs. ${warning}`));
}

/** Nothing when it has them all. */
export function lackingFiles({ missing }: Survey): string | undefined {
    const absolute = missing.filter((path) => path.startsWith("/"));
    return absolute.length > 0
        ? `The policy names files that the host lacks: ${absolute.join(", ")}. Install them first, or deploy them with tectia.managedFile.`
        : undefined;
}

export function checkNamedFiles(visit: Visit, seen: Survey): void {
    const lacking = lackingFiles(seen);
    if (lacking) {
        throw new Failure("invalid", lacking);
    }
    // Where the server looks for a relative name is not documented.
    seen.missing.forEach((path) =>
        visit.warn(`The policy names ${path}, which is not beside the file. Give its absolute path.`),
    );
}

const documents = new WeakMap<Files, PolicyDocument>();

export function checkHostKey(
    { target, shared, configuredPort }: Visit,
    { text, files }: Content,
    plain: FileFacts,
): void {
    const { hostKeys } = shared.network;
    if (!files?.size || !child(child(plain.document!.root, "params"), "hostkey")) {
        return;
    }
    if (!documents.has(files)) {
        documents.set(files, attachFiles(readXml(text), heldIn(files)));
    }
    const refusal = hostKeyRefusal(
        documents.get(files)!,
        hostKeys.trustFor(target.connection, [configuredPort]).accepted,
    );
    if (refusal) {
        throw new Failure("lockout", `Nothing was written. ${refusal}`);
    }
}
