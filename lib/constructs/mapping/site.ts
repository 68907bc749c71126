import { finding, Finding } from "../../document/finding";
import { MASK, Place } from "../../document/tree";
import { Construct, isConstruct, isOptions } from "./construct";
import { Secret, UNKNOWN } from "./inputs";

/** A value that composing has moved, with where it came from. */
export class Placed {
    constructor(
        readonly value: unknown,
        readonly place: Place,
    ) {}
}

/** The option being written: its path in the user's program, and where its errors go. */
export class Site {
    constructor(
        private readonly findings: Finding[],
        readonly place: Place,
        private readonly step = "",
        private readonly parent?: Site,
    ) {}

    /** The option or list item `step`, and its value less any `Placed` around it. */
    enter(step: string | number, value: unknown): [unknown, Site] {
        const placed = value instanceof Placed;
        const inner = placed ? value.value : value;
        const label = typeof step === "string" ? `.${step}` : `[${(isConstruct(inner) && inner.name) || step}]`;
        return [inner, new Site(this.findings, placed ? value.place : this.place, label, this)];
    }

    /** Inside a component, the place stays the line that included it. An included XML file is the user's own. */
    within(construct: Construct): Site {
        const { place } = construct;
        const { component } = this.place;
        if (component === undefined) {
            return this.movedTo(place);
        }
        return this.movedTo(isXmlLine(place) ? { ...place, component } : builtIn(this.place, place));
    }

    movedTo(place: Place): Site {
        return new Site(this.findings, place, this.step, this.parent);
    }

    get path(): string {
        return ((this.parent?.path ?? "") + this.step).replace(/^\./, "");
    }

    error(rule: string, message: string): undefined {
        this.findings.push(finding(rule, "error", message, this.path || "policy", this.place));
        return undefined;
    }

    warning(rule: string, message: string): void {
        this.findings.push(finding(rule, "warning", message, this.path || "policy", this.place));
    }

    wrongType(value: unknown, wanted: string): undefined {
        return this.error("option-type", `This must be ${wanted}, but it is ${describe(value)}.`);
    }

    /** For a restricting option that is there but says nothing. */
    widens(state: "undefined" | "empty"): undefined {
        const remedy =
            this.step === ".match" ? "say tectia.everyone if that is meant" : "leave the option out if that is meant";
        return this.error(
            "widens-access",
            `This option is ${state}, which would lift its restriction. Give it a value, or ${remedy}.`,
        );
    }
}

function isXmlLine(place: Place): boolean {
    return !("callers" in place) && place.component === undefined && place.file !== undefined;
}

function builtIn(inclusion: Place, built: Place): Place {
    return {
        component: inclusion.component,
        get file() {
            return inclusion.file;
        },
        get line() {
            return inclusion.line;
        },
        get builtAt() {
            return built.file === inclusion.file && built.line === inclusion.line ? undefined : built;
        },
    };
}

/** Text is not quoted: a value in the wrong place may be a key or a password. */
function describe(value: unknown): string {
    if (value === UNKNOWN) {
        return "an output that is not known yet (only single values can wait for one)";
    }
    if (value instanceof Secret) {
        return `${MASK}, ${typeof value.value === "object" ? "an object" : `a ${typeof value.value}`}`;
    }
    if (isConstruct(value)) {
        return value.kind === "everyone" ? "tectia.everyone" : `a ${value.kind}`;
    }
    if (Array.isArray(value)) {
        return "a list";
    }
    if (typeof value === "object" && value !== null) {
        return isOptions(value) ? "a plain object" : `a ${value.constructor.name}`;
    }
    if (typeof value === "string") {
        return /^(yes|no|true|false|allow|deny|\d{0,10})$/.test(value) ? `the string "${value}"` : "a string";
    }
    return typeof value === "function" ? "a function (call it)" : String(value);
}
