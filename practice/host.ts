// One practice host: a folder, listeners, and the policy that it last loaded.
import { once } from "node:events";
import { existsSync, readFileSync } from "node:fs";
import { AddressInfo, createServer, Server, Socket } from "node:net";
import { join } from "node:path";
import { messageOf } from "../lib/deploy/errors";
import { quote } from "../lib/deploy/host/quote";
import { readXml } from "../lib/document/read";
import { attribute, child, childrenNamed, Element } from "../lib/document/tree";
import { Controlled, ctlPath } from "./control";
import { hostKeyFilesIn, keyFilesIn } from "./files";
import { admissionOf } from "./policy";
import { SshServer } from "./server";
import { CtlFault, PracticeHost } from "./types";

export async function freePortOn(address: string): Promise<number> {
    const probe = createServer().listen(0, address);
    await once(probe, "listening");
    const { port } = probe.address() as AddressInfo;
    await new Promise((resolve) => probe.close(resolve));
    return port;
}

let lastParsed: { text: string; root: Element } | undefined;

/** A fleet mostly loads one text, which is then parsed and held once. */
function parse(bytes: Buffer, file: string): { text: string; root: Element } {
    const text = bytes.toString();
    if (lastParsed?.text !== text || text.includes("<!ENTITY")) {
        lastParsed = { text, root: readXml(bytes, { file, keepMarkers: true }).root };
    }
    return lastParsed;
}

export class Host implements PracticeHost, Controlled {
    readonly settings: PracticeHost["settings"];
    readonly verifyCommand: string;
    readonly commands: string[] = [];
    readonly environment: Record<string, string> = {};
    connections = 0;
    passwordAttempts = 0;

    private running?: { text: string; root: Element };
    private readonly listeners = new Map<number, Server>();
    private readonly open = new Set<() => void>();
    private readonly faults: CtlFault[] = [];
    private readonly lagging = new Set<NodeJS.Timeout>();

    constructor(
        readonly name: string,
        readonly directory: string,
        readonly connection: PracticeHost["connection"],
        readonly password: string,
        private readonly server: SshServer,
        fileName: string,
    ) {
        const ctl = `${quote(ctlPath(directory))} --port "$TECTIA_PORT"`;
        this.verifyCommand = `${ctl} status`;
        this.settings = {
            path: join(directory, "etc", fileName),
            dtdPath: join(directory, "ssh-server-ng-config-1.dtd"),
            reloadCommand: `${ctl} reload`,
            restartCommand: `${ctl} restart`,
            ...(server.file && { file: server.file }),
        };
    }

    get ports(): number[] {
        return [...this.listeners.keys()];
    }

    get loaded(): string | undefined {
        return this.running?.text;
    }

    get isLoading(): boolean {
        return this.lagging.size > 0;
    }

    failNext(...faults: CtlFault[]): void {
        this.faults.push(...faults);
    }

    clearFaults(): void {
        this.faults.length = 0;
    }

    async boot(): Promise<void> {
        this.load();
        const listed = childrenNamed(child(this.running?.root, "params"), "listener");
        const ports = listed.length > 0 ? listed.map((one) => Number(attribute(one, "port"))) : [this.connection.port];
        this.closeListeners(ports);
        for (const port of new Set(ports.filter((one) => !this.listeners.has(one)))) {
            const listener = createServer({ pauseOnConnect: true, noDelay: true }, (socket) => this.accept(socket));
            await once(listener.listen(port, this.connection.host), "listening");
            this.listeners.set(port, listener);
        }
    }

    async halt(): Promise<void> {
        this.lagging.forEach(clearTimeout);
        this.lagging.clear();
        this.closeListeners([]);
    }

    cut(): void {
        this.open.forEach((cut) => cut());
    }

    freePort(): Promise<number> {
        return freePortOn(this.connection.host);
    }

    async control(command: string, port: number): Promise<string | undefined> {
        if (command !== "restart" && !this.listeners.has(port)) {
            return `no server is running on port ${port}`;
        }
        try {
            if (command === "status") {
                return this.read()?.toString() === this.loaded ? "" : "the server has not loaded the file";
            }
            if (command !== "reload" && command !== "restart") {
                return `unknown command "${command}"`;
            }
            this.commands.push(command);
            const fault = this.faults.shift();
            if (typeof fault === "string") {
                return { fail: "the server could not load the file", ignore: "", hang: undefined }[fault];
            }
            // As in Tectia, only a restart moves a listener.
            const load = async (): Promise<void> => (command === "restart" ? this.boot() : this.load());
            await (fault ? this.later(fault.lag, load) : load());
            return "";
        } catch (error) {
            return messageOf(error);
        }
    }

    /** Nobody is left to hear of a failure, and the server goes on as it was. */
    private later(seconds: number, load: () => Promise<void>): void {
        const end = (): unknown => this.lagging.delete(timer);
        const timer = setTimeout(() => load().then(end, end), seconds * 1000);
        this.lagging.add(timer);
    }

    private read(): Buffer | undefined {
        return existsSync(this.settings.path) ? readFileSync(this.settings.path) : undefined;
    }

    private load(): void {
        const bytes = this.read();
        this.running = bytes && parse(bytes, this.settings.path);
    }

    private closeListeners(except: readonly number[]): void {
        for (const port of this.ports.filter((one) => !except.includes(one))) {
            this.listeners.get(port)!.close();
            this.listeners.delete(port);
        }
    }

    private accept(socket: Socket): void {
        this.connections++;
        socket.on("error", () => socket.destroy());
        const { remoteAddress: address, localPort: port = 0 } = socket;
        const admission = address && admissionOf(this.running?.root, { ...this.server, address, port });
        if (!admission || !admission.connects) {
            socket.destroy();
            return;
        }
        const accepted = {
            socket,
            admission,
            keyFiles: keyFilesIn(`${this.settings.path}.files/`, admission.keysDirectory),
            hostKeyFiles: hostKeyFilesIn(`${this.settings.path}.files/`, this.running?.root),
            environment: this.environment,
            onPassword: () => this.passwordAttempts++,
        };
        const cut: () => void = this.server.serve(accepted, () => this.open.delete(cut));
        this.open.add(cut);
    }
}
