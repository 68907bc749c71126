// The line of the user's program that built a construct.
import { resolve, sep } from "node:path";
import { fileURLToPath } from "node:url";
import { Place } from "../document/tree";

export interface CallSite extends Place {
    /** The callers outside this package, innermost first. */
    readonly callers?: readonly Place[];
}

const FRAMES = 16;
const OWN_FOLDER = resolve(__dirname, "..") + sep;
const OTHER_COPY = /[\\/]node_modules[\\/]pulumi-tectia[\\/]/;

/** Reading a stack is slow, and most constructs never get a finding, so it is read on first use. */
export function captureCallSite(): CallSite {
    const holder: { stack?: string } = {};
    const limit = Error.stackTraceLimit;
    Error.stackTraceLimit = FRAMES;
    Error.captureStackTrace(holder, captureCallSite);
    Error.stackTraceLimit = limit;
    let parsed: Place[] | undefined;
    const callers = (): Place[] => (parsed ??= parseStack(String(holder.stack)));
    const site = {
        get file() {
            return callers()[0]?.file;
        },
        get line() {
            return callers()[0]?.line;
        },
    };
    return Object.defineProperty(site, "callers", { get: callers });
}

function parseStack(stack: string): Place[] {
    return stack.split("\n").flatMap((frame) => {
        const found = /^\s+at .*? \((.+):(\d+):\d+\)$/.exec(frame) ?? /^\s+at (?:async )?(.+):(\d+):\d+$/.exec(frame);
        const file = found?.[1].startsWith("file:") ? fileURLToPath(found[1]) : found?.[1];
        const isUsers = file && !file.startsWith("node:") && !file.startsWith(OWN_FOLDER) && !OTHER_COPY.test(file);
        return isUsers ? [{ file, line: Number(found![2]) }] : [];
    });
}
