// How a change is to be loaded, and where the host will answer afterwards.
import { FileFacts, NO_FILE } from "../content/file-facts";
import { Session, Visit } from "../session/visit";
import { DEFAULTS } from "../settings";
import { Survey } from "./survey";

/** The server as it runs now. */
export interface Running {
    /** Absent when there is no file. */
    readonly file?: FileFacts;
    /** The port of the listener that took our connection. */
    readonly port: number;
    readonly forwarded: boolean;
    /** The same, unless an interrupted change has left the server on another port than expected. */
    readonly homePort: number;
    /** Where the live file has the server listen, if that is known. */
    readonly filePorts?: readonly number[];
    readonly defaultPort?: number;
}

export interface LoadPlan {
    readonly load: "reload" | "restart";
    /** The listener that will take our connection. */
    readonly newPort: number;
    /** Where to log in for the confirmation, best first. */
    readonly confirmPorts: readonly number[];
    readonly moves: boolean;
}

export function runningServer(visit: Visit, session: Session, seen: Survey): Running {
    const file = seen.file && visit.shared.files.of(seen.file, visit.folder);
    const { ports } = file ?? NO_FILE;
    const listed = ports?.length === 0 ? [seen.record.defaultPort ?? DEFAULTS.port] : ports;
    const port = session.login.listenerPort ?? (!listed || listed.includes(session.port) ? session.port : listed[0]);
    // A hand edit that dropped the listeners says nothing of the default: the server may not have restarted since.
    const learn = ports?.length === 0 && !seen.record.claim;
    const homePort = session.expectedPortFailure && port === session.port ? visit.configuredPort : port;
    const defaultPort = seen.record.defaultPort ?? (learn ? homePort : undefined);
    const filePorts = ports?.length !== 0 ? ports : defaultPort === undefined ? undefined : [defaultPort];
    file?.secrets.forEach((secret) => visit.secrets.add(secret));
    visit.state = { holds: "previous", digest: file?.digest ?? null };
    if (!session.expectedPortFailure) {
        visit.state = { ...visit.state, reached: visit.reachedAt(session.port, port !== session.port) };
    }
    return { file, port, forwarded: port !== session.port, homePort, filePorts, defaultPort };
}

/** `formerPort` is where the server listened under `next`, for a file whose listeners cannot be read. */
export function planLoad(
    visit: Visit,
    session: Session,
    seen: Survey,
    running: Running,
    next: Pick<FileFacts, "ports" | "restartKey">,
    formerPort = running.port,
): LoadPlan {
    const ports = next.ports?.length === 0 ? [running.defaultPort ?? DEFAULTS.port] : (next.ports ?? [formerPort]);
    const moves = !ports.includes(running.port);
    // After a hand edit, the server may be running on either the edited file or the last confirmed one.
    const mayRunOn = [(running.file ?? NO_FILE).restartKey, seen.record.restartKey].filter((key) => key !== undefined);
    const reload = mayRunOn.length > 0 && mayRunOn.every((key) => key === next.restartKey);
    const { configuredPort } = visit;
    const portChanged = visit.target.reached !== undefined && visit.target.reached.configuredPort !== configuredPort;
    let confirmPorts = [session.port];
    if (session.expectedPortFailure && portChanged) {
        confirmPorts = [configuredPort];
    } else if (moves && !running.forwarded) {
        confirmPorts = ports.includes(configuredPort) ? [configuredPort] : [...ports];
    }
    const newPort =
        ports.includes(confirmPorts[0]) && !running.forwarded ? confirmPorts[0] : moves ? ports[0] : running.port;
    return { load: reload && !moves && seen.needs !== "restart" ? "reload" : "restart", newPort, confirmPorts, moves };
}
