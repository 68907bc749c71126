// Listens in on this process's logins, at the point where their bytes are handed to SSH.
import { Shell } from "../../../../lib/deploy/session/shell";
import { Network } from "../../../../lib/deploy/transport/network";

export interface RecordedLogin {
    readonly command: string;
    /** All that was written to the command's standard input. */
    input: string;
}

export interface Recording {
    readonly logins: RecordedLogin[];
    /** The stack frame of each call of `Shell.request`. */
    readonly callers: string[];
}

export async function record(work: () => Promise<void>): Promise<Recording> {
    const recording: Recording = { logins: [], callers: [] };
    const { run } = Network.prototype;
    const { request } = Shell.prototype;
    Network.prototype.run = async function (connection, ports, command, subsystem) {
        const link = await run.call(this, connection, ports, command, subsystem);
        const login: RecordedLogin = { command, input: "" };
        const write = link.stdin.write.bind(link.stdin);
        recording.logins.push(login);
        link.stdin.write = (text: string): boolean => {
            login.input += text;
            return write(text);
        };
        return link;
    };
    Shell.prototype.request = function (...args) {
        recording.callers.push(new Error().stack!.split("\n")[2]);
        return request.apply(this, args);
    };
    try {
        await work();
        return recording;
    } finally {
        Network.prototype.run = run;
        Shell.prototype.request = request;
    }
}
