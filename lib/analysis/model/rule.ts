// What one service rule says to each kind of request.
import { posix } from "node:path";
import { attribute, Element, isSecret, Located } from "../../document/tree";
import { constant, FALSE, Lit, not, TRUE } from "../logic/circuit";
import { literalPattern } from "../logic/pattern";
import { decideCommand, forcedInstead, forcedYields, isForced } from "./commands";
import { Decision, Reason, ServiceKind } from "./decision";
import { allows, remember, signature, visible, within } from "./elements";
import { Text } from "./inputs";
import { extensionsBelow, extensionsOf, Space } from "./space";
import { Endpoint, endpoint, localTunnel, remotePeer, remoteTunnel } from "./tunnels";

/** The elements that bear on each kind of request: its own first, then those whose action alone counts. */
const BEARING: Record<ServiceKind, readonly string[]> = {
    terminal: ["terminal", "command"],
    command: ["command", "terminal"],
    sftp: ["subsystem", "command"],
    subsystem: ["subsystem", "command"],
    x11: ["tunnel-x11", "terminal"],
    agent: ["tunnel-agent", "terminal"],
    local: ["tunnel-local"],
    remote: ["tunnel-remote"],
    peer: ["tunnel-remote"],
};
const DECIDING = /^(action|address|port|fqdn.*|type)$/;

export function subsystemName({ inputs }: Space): Text {
    return inputs.text(["subsystem"], "the subsystem's name", { kind: "line" });
}

export function sftpElements(rule: Located): Located[] {
    return within(rule, "subsystem").filter(({ element }) => element.attributes.type === "sftp");
}

export function isJail({ attributes }: Element): boolean {
    return posix.resolve("/", attributes.chroot ?? "/") !== "/";
}

function always(granted: Lit, reason: Omit<Reason, "when">): Decision {
    return { granted, reasons: () => [{ ...reason, when: TRUE }] };
}

export class Rules {
    private readonly listen: Endpoint;

    constructor(private readonly space: Space) {
        this.listen = endpoint(space, "listen");
    }

    /** What the server does with no `services` element. */
    builtIn(kind: ServiceKind, privileged: Lit): Decision {
        if (kind === "remote" || kind === "peer") {
            return remoteTunnel(this.space, [], this.listen, privileged);
        }
        if (kind === "subsystem") {
            return always(FALSE, { text: "No such subsystem is defined.", fact: "unlisted-subsystem" });
        }
        const fact = kind === "x11" || kind === "agent" ? undefined : "default-services";
        return always(TRUE, { text: "The built-in settings allow it.", fact });
    }

    decide(rule: Located, kind: ServiceKind, privileged: Lit): Decision {
        const { space } = this;
        const bearing = within(rule, ...BEARING[kind]);
        const decides = (at: Located, name: string): boolean =>
            DECIDING.test(name) ||
            (kind === "command" && at.element.name === "command" && name.startsWith("application"));
        const waiting = bearing
            .flatMap((at) => [at, ...within(at, "src", "dst", "listen")])
            .find((at) => at.element.pending?.some((name) => decides(at, name)));
        if (waiting) {
            return always(space.pending(waiting, kind), { at: waiting, text: "A value here is not known yet." });
        }
        const decision = this.read(rule, kind, privileged);
        const extensions = [...extensionsOf(rule), ...bearing.flatMap(extensionsBelow)];
        if (extensions.length === 0) {
            return decision;
        }
        const content = `${kind} ${bearing.map(({ element }) => signature(element)).join()}`;
        const [{ at, name }] = extensions;
        return always(space.unless(extensions, decision.granted, content), {
            at,
            text: `The extension "${name}" may decide it.`,
        });
    }

    private read(rule: Located, kind: ServiceKind, privileged: Lit): Decision {
        const { space, listen } = this;
        const own = within(rule, BEARING[kind][0]);
        const terminalDenied = (): Located | undefined => within(rule, "terminal").find((at) => !allows(at));
        const forced = (): Located | undefined => within(rule, "command").find(isForced);
        switch (kind) {
            case "terminal":
                return decideTerminal(space, own[0], within(rule, "command"));
            case "command":
                return decideCommand(space, own, terminalDenied());
            case "sftp":
                return this.decideSubsystem(sftpElements(rule), forced(), own.length > 0);
            case "subsystem":
                return this.decideOthers(own, forced());
            case "x11":
            case "agent":
                return this.decideForwarding(kind, own[0], terminalDenied());
            case "local":
                return localTunnel(space, own);
            case "remote":
                return remoteTunnel(space, own, listen, privileged);
            case "peer":
                return remotePeer(space, own, listen, remoteTunnel(space, own, listen, privileged));
        }
    }

    private decideForwarding(kind: "x11" | "agent", at?: Located, terminalDenied?: Located): Decision {
        const what = kind === "x11" ? "X11 forwarding" : "Agent forwarding";
        if (at && !allows(at)) {
            return always(FALSE, { at, text: `${what} is denied.` });
        }
        if (terminalDenied) {
            return at
                ? always(this.space.gap("forwarding-without-terminal", kind), {
                      at,
                      text: `${what} is allowed, but the terminal is denied.`,
                  })
                : always(FALSE, { at: terminalDenied, text: `${what} is denied along with the terminal.` });
        }
        return always(TRUE, { at, text: `${what} is allowed${at ? "" : " by default"}.` });
    }

    /**
     * @param elements Those of one type. There may be none only for SFTP.
     * @param listsAny Whether the rule has any subsystem, which may displace a built-in list.
     */
    private decideSubsystem(elements: readonly Located[], forced?: Located, listsAny = true): Decision {
        const { space } = this;
        const opinions = elements.map((at) => constant(allows(at)));
        const allowed =
            elements.length === 0
                ? space.gap("silent-sftp", `${listsAny}`)
                : space.consensus("repeated-subsystem", opinions);
        const describe = (at: Located): Reason => ({
            at,
            when: TRUE,
            text: `The subsystem ${visible(at.element, "type")} is ${allows(at) ? `allowed${jail(at)}` : "denied"}.`,
        });
        return {
            granted: forced ? space.circuit.and(allowed, space.gap("forced-subsystem")) : allowed,
            reasons: () => [
                ...(elements.length > 0 ? elements.map(describe) : [{ when: TRUE, text: "SFTP is not mentioned." }]),
                ...(forced ? [{ at: forced, when: allowed, text: "The rule also forces a command." }] : []),
            ],
        };
    }

    private decideOthers(elements: readonly Located[], forced?: Located): Decision {
        const { circuit, inputs } = this.space;
        const byType = new Map<string, Located[]>();
        for (const at of elements.filter(({ element }) => element.attributes.type !== "sftp")) {
            remember(byType, at.element.attributes.type, () => []).push(at);
        }
        const cases = [...byType].map(([type, same]) => ({
            at: same[0],
            asked: inputs.fits(subsystemName(this.space), literalPattern(type), isSecret(same[0].element, "type")),
            decision: this.decideSubsystem(same, forced),
        }));
        const listed = cases.map(({ at, asked }) => ({ at, fits: asked }));
        return {
            granted: circuit.any(cases.map(({ asked, decision }) => circuit.and(asked, decision.granted))),
            listed,
            reasons: () => [
                ...cases.flatMap(({ asked, decision }) =>
                    decision.reasons().map((reason) => ({ ...reason, when: circuit.and(asked, reason.when) })),
                ),
                {
                    when: not(circuit.any(cases.map(({ asked }) => asked))),
                    text: "No such subsystem is defined.",
                    fact: "unlisted-subsystem",
                },
            ],
        };
    }
}

function jail({ element }: Located): string {
    return attribute(element, "chroot") === undefined ? "" : `, jailed in ${visible(element, "chroot")}`;
}

function decideTerminal(space: Space, at: Located | undefined, commands: readonly Located[]): Decision {
    const forced = commands.find(isForced);
    if (forced) {
        const granted = !at || allows(at) ? forcedYields(space, commands) : FALSE;
        const text = `There is no shell. ${forcedInstead(forced)}`;
        return { granted, reasons: () => [{ at: forced, when: not(granted), text }] };
    }
    if (!at) {
        return always(TRUE, { text: "The terminal is not mentioned, so it is allowed.", fact: "omitted-allows" });
    }
    return always(constant(allows(at)), {
        at,
        text: `The terminal is ${allows(at) ? `allowed${jail(at)}` : "denied"}.`,
    });
}
