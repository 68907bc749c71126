// Which marker a file gets under `proveLoad`, and how a new login shows what the server has loaded.
import { carriersOf, markerOf, randomMarker, withMarker } from "../../document/load-marker";
import { child, childrenNamed } from "../../document/tree";
import { digestOf } from "../content/digest";
import { FileFacts, withText } from "../content/file-facts";
import { textAt } from "../content/for-host";
import { asFailure, Failure } from "../errors";
import { Session, Visit } from "../session/visit";
import { Content } from "../types";
import { HostRecord } from "./record";
import { Survey } from "./survey";

/** A file is loaded once a new login is granted this marker; or refused it, where it is that of the file before. */
export interface Proof {
    readonly marker: string;
    readonly granted: boolean;
    /** The service rules without the marker, where the deploying account may get one of them. */
    readonly unmarkedRules?: readonly string[];
}

/** The marker of a file that the record says was seen loaded. A hand edit keeps the marker, and voids it. */
export function provenMarker(file: FileFacts | undefined, { digest, loaded }: HostRecord): string | undefined {
    return loaded === "verified" && file?.digest === digest ? file?.marker : undefined;
}

/**
 * For putting a kept file back, which may have no marker.
 * @param leaving A marker that this visit saw granted. The refusal of any other says nothing.
 */
export function proofOfReturn(returning: string | undefined, leaving: string | undefined): Proof | undefined {
    if (returning === leaving) {
        return undefined;
    }
    return returning === undefined ? { marker: leaving!, granted: false } : { marker: returning, granted: true };
}

/** The same, before the change: asks the server for the live file's marker, if it comes to that. */
export async function askProofOfReturn(
    visit: Visit,
    session: Session,
    live: FileFacts | undefined,
    kept: FileFacts | undefined,
    keptRecord: HostRecord = {},
): Promise<Proof | undefined> {
    const marker = live?.marker;
    if (marker === kept?.marker) {
        return undefined;
    }
    const returning = provenMarker(kept, keptRecord);
    const isSeen = returning === undefined && marker !== undefined && (await isGranted(visit, session, marker));
    return proofOfReturn(returning, isSeen ? marker : undefined);
}

export function unmarkedRulesOf({ document }: FileFacts): string[] {
    const carriers = carriersOf(document!.root);
    return childrenNamed(child(document!.root, "services"), "rule")
        .filter((rule) => !carriers.includes(rule))
        .map(({ attributes: { group } }) =>
            group === undefined ? "the default rule" : `the rule of group "${group}"`,
        );
}

/** The text that a host is to hold. `plain` describes `content`, which has no marker. */
export function markedFor(
    visit: Visit,
    seen: Survey,
    content: Content,
    plain: FileFacts,
): { text: string; next: FileFacts } {
    const marking = (marker: string): { text: string; next: FileFacts } => {
        const text = markedText(visit, content, plain, marker);
        return { text, next: { ...withText(plain, text), marker } };
    };
    if (!content.secrets?.length && plain.secrets.length === 0) {
        const marked = marking(markerOf(content.text));
        // Else the server may be running on a hand edit that has this marker too.
        if (!seen.file?.includes(marked.next.marker!) && seen.record.digest !== marked.next.digest) {
            return marked;
        }
    }
    return marking(visit.shared.unusedMarker);
}

/** Most hosts of a fleet have one marker, and get one. */
const markedTexts = new WeakMap<Content, Map<string, string>>();

function markedText({ path }: Visit, content: Content, plain: FileFacts, marker: string): string {
    const texts = markedTexts.get(content) ?? markedTexts.set(content, new Map()).get(content)!;
    if (!texts.has(marker)) {
        texts.set(marker, withMarker(content.text, plain.document!.root, marker));
    }
    return textAt(path, { ...content, text: texts.get(marker)! });
}

/** Whether the live file is this text with a marker, and the server runs on it now. */
export async function runsMarked(
    visit: Visit,
    session: Session,
    marker: string | undefined,
    content: Content,
    plain: FileFacts,
    live?: FileFacts,
): Promise<boolean> {
    const holds = marker !== undefined && digestOf(markedText(visit, content, plain, marker)) === live?.digest;
    return holds && (await isGranted(visit, session, marker));
}

/** A forced command that stands in for every request would pass any proof. */
export async function checkRefusesUnknown(visit: Visit, session: Session): Promise<void> {
    const isAnythingGranted = await isGranted(visit, session, randomMarker()).catch((error) =>
        // Hanging up is a refusal too.
        asFailure(error).details.connection === "dropped" ? false : Promise.reject(error),
    );
    if (isAnythingGranted) {
        throw new Failure(
            "invalid",
            "The server grants this account a subsystem that its file does not have, as a forced command may, so proveLoad would prove nothing. Use a verifyCommand in its place. Nothing was written.",
        );
    }
}

async function isGranted(visit: Visit, { port }: Session, marker: string): Promise<boolean> {
    const shell = await visit.open(port, false, marker);
    shell.close();
    return shell.link.granted === true;
}
