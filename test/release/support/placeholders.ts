// A recording has {{name}} for each value that belongs to one machine or one run. All else is as the release stored it.
import { dirname } from "node:path";
import { PracticeFleet } from "../../../practice";
import { ctlPath } from "../../../practice/control";
import { ROOT } from "../../support/pulumi";

export type Values = Readonly<Record<string, string>>;

/** Not the machine's, but too long to check in: enough text to have a state packed. */
const PADDING = ".".repeat(2_000_000);

/** An id such as "0" cannot be searched for, so these are known by the key that holds them. */
const BY_KEY = ["file.owner", "file.group"];

const PORT_NUMBER = "{{port, as a number}}";

export function valuesOf({ hosts }: PracticeFleet): Values {
    const [{ connection, settings, password }] = hosts;
    const ofEachHost = hosts.flatMap((host) => [
        [`${host.name}.address`, host.connection.host],
        [`${host.name}.etc`, dirname(host.settings.path)],
        [`${host.name}.ctl`, ctlPath(host.directory)],
    ]);
    return {
        padding: PADDING,
        privateKey: connection.privateKey,
        hostKey: connection.hostKey,
        password,
        "file.owner": settings.file!.owner,
        "file.group": settings.file!.group,
        ...Object.fromEntries(ofEachHost),
        // The engine notes where in the source each resource was made.
        checkout: ROOT,
        port: String(connection.port),
    };
}

export function withPlaceholders<T>(recording: T, values: Values): T {
    const { port, ...others } = values;
    const searched = Object.entries(others).filter(([name]) => !BY_KEY.includes(name));
    return mapFields(recording, (key, field) => {
        if (BY_KEY.includes(key)) {
            return `{{${key}}}`;
        }
        if (typeof field !== "string") {
            return field === Number(port) ? PORT_NUMBER : field;
        }
        return searched
            .reduce((text, [name, value]) => text.replaceAll(asWrittenUnder(key, value), `{{${name}}}`), field)
            .replace(new RegExp(`\\b${port}\\b`, "g"), "{{port}}");
    });
}

export function filledIn<T>(recording: T, values: Values): T {
    return mapFields(recording, (key, field) => {
        if (field === PORT_NUMBER) {
            return Number(values.port);
        }
        return typeof field === "string"
            ? field.replace(/\{\{([\w.]+)\}\}/g, (_, name) => asWrittenUnder(key, values[name]))
            : field;
    });
}

/** An exported secret is the JSON of a string that is JSON itself. */
function asWrittenUnder(key: string, value: string): string {
    const escape = (text: string): string => JSON.stringify(text).slice(1, -1);
    return key === "plaintext" ? escape(escape(value)) : value;
}

function mapFields<T>(value: T, change: (key: string, field: unknown) => unknown): T {
    return JSON.parse(JSON.stringify(value), change);
}
