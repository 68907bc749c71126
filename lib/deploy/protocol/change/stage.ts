// Sends the new file, its record and the change's own script, and starts that script.
import { cksumOf } from "../../content/digest";
import { Failure } from "../../errors";
import { STAGE_FILES } from "../../host/files";
import { EDITS_KEPT, guardScript } from "../../host/guard";
import { assignments } from "../../host/quote";
import { STAGE } from "../../host/stage";
import { auditedSudoRefusal, NO_SCOPE } from "../../session/advice";
import { textOf } from "../../session/shell";
import { DEFAULTS, NO_WAY_TO_RESTART } from "../../settings";
import { recordHead, writeRecord } from "../record";
import { loadSeconds } from "../survey";
import { Change, keptName, WHY_RESTART } from "./change";
import { sendingScript } from "./files";

/** Throws only when the host said no. After a lost connection the script may be running, and the next step asks. */
export async function stage(change: Change): Promise<void> {
    const { visit, first, seen, plan, source } = change;
    if (seen.obstacles.auditedSudo) {
        throw auditedSudoRefusal(first.login);
    }
    if (plan.load === "restart" && source.action !== "claim" && seen.obstacles.noWayToRestart) {
        const message = `${NO_WAY_TO_RESTART}. ${WHY_RESTART} Set restartCommand. Nothing was written.`;
        throw new Failure("host", message, { step: "check" });
    }
    visit.step = "stage";
    first.events.length = 0;
    try {
        const needs = change.files?.guard.sends ? [STAGE, STAGE_FILES] : [STAGE];
        if (textOf(await first.request(needs, stageScript(change)), "no-scope") !== undefined) {
            visit.warn(NO_SCOPE);
        }
    } catch (error) {
        if (first.open) {
            throw error;
        }
    }
}

function stageScript(change: Change): string {
    const { visit, token, source, next, files } = change;
    const newSum = source.action === "replace" ? next!.cksum : cksumOf("");
    const script = guardOf(change, newSum);
    const record = writeRecord(token, change.record);
    const values = {
        token,
        script,
        record,
        text: "text" in source ? source.text : "",
        kept: "kept" in source ? source.kept : "",
        ...("text" in source ? source.attributes : { mode: "" }),
        staging: files?.guard.sends ? `${visit.folder}.staging-${token}` : "",
        sums: `${cksumOf(script)} ${cksumOf(record)} ${newSum}`,
    };
    return `${assignments(values)}${files?.guard.sends ? sendingScript(files.sent) : ""}stage`;
}

function guardOf(change: Change, newSum: string): string {
    const { visit, token, seen, running, source, plan, record, keep } = change;
    const command = `${plan.load}Command` as const;
    return guardScript({
        token,
        path: visit.path,
        target: seen.target,
        store: seen.store,
        action: source.action,
        seen_file: running.file?.cksum ?? "",
        seen_record: seen.recordHead,
        new_sum: newSum,
        new_record: recordHead(token),
        keep: keptName(change),
        drop: keep === "edited" ? `edited.${record.edits! - EDITS_KEPT}` : "",
        load: plan.load,
        load_line: visit.settings[command] ?? DEFAULTS[command],
        old_port: running.port,
        new_port: plan.newPort,
        seconds: visit.confirmSeconds,
        load_seconds: loadSeconds(visit),
        folder: visit.folder,
        ...(change.files?.guard ?? { seen_files: "", sends: "", damaged: "", unused: "" }),
    });
}
