// The line of the user's program that built a construct.
import { resolve, sep } from "node:path";
import { fileURLToPath } from "node:url";
import { Place } from "../../document/tree";

export interface CallSite extends Place {
    /** The callers outside this package, innermost first. */
    readonly callers?: readonly Place[];
}

const FRAMES = 10;
const OWN_FOLDER = resolve(__dirname, "../..") + sep;
const OTHER_COPY = /[\\/]node_modules[\\/]pulumi-tectia[\\/]/;

/** Reading a stack is slow, and most constructs never get a finding, so it is read on first use. */
class CapturedSite implements CallSite {
    declare private readonly stack: string;
    private parsed?: Place[];

    constructor() {
        const limit = Error.stackTraceLimit;
        Error.stackTraceLimit = FRAMES;
        Error.captureStackTrace(this, captureCallSite);
        Error.stackTraceLimit = limit;
    }

    get callers(): Place[] {
        return (this.parsed ??= parseStack(String(this.stack)));
    }

    get file(): string | undefined {
        return this.callers[0]?.file;
    }

    get line(): number | undefined {
        return this.callers[0]?.line;
    }
}

export function captureCallSite(): CallSite {
    return new CapturedSite();
}

function parseStack(stack: string): Place[] {
    return stack.split("\n").flatMap((frame) => {
        const found = /^\s+at .*? \((.+):(\d+):\d+\)$/.exec(frame) ?? /^\s+at (?:async )?(.+):(\d+):\d+$/.exec(frame);
        const file = found?.[1].startsWith("file:") ? fileURLToPath(found[1]) : found?.[1];
        const isUsers = file && !file.startsWith("node:") && !file.startsWith(OWN_FOLDER) && !OTHER_COPY.test(file);
        return isUsers ? [{ file, line: Number(found![2]) }] : [];
    });
}
