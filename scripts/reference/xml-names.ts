// docs/xml-names.md: the option for each XML name, from the schema table and the constructs' mapping.
import { Fields } from "../../lib/constructs/mapping/shape";
import { BLOCKS } from "../../lib/constructs/compose/policy-shape";
import { TEXT } from "../../lib/document/tree";
import { attributeSpec } from "../../lib/schema/elements";
import { code, GENERATED, table } from "./markdown";

const CONSTRUCTS: Record<string, string> = {
    listener: "Listener",
    connection: "ConnectionRule",
    authentication: "AuthBlock",
    group: "Group",
    rule: "ServiceRule",
};

export function xmlNamesPage(): string {
    const rows = new Map<string, { options: Set<string>; values: string; fallback: string }>();
    const add = (element: string, attribute: string | undefined, option: string): void => {
        const spec = attribute === undefined ? undefined : attributeSpec(element, attribute);
        const name =
            attribute === undefined
                ? `<${element}>`
                : attribute === TEXT
                  ? `<${element}> text`
                  : `<${element}> ${attribute}`;
        const { type } = spec ?? {};
        const values =
            type?.kind === "enum"
                ? type.values.join(", ")
                : type?.kind === "integer" || type?.kind === "ranges"
                  ? `${type.min} to ${type.max}`
                  : "";
        (
            rows.get(name) ?? rows.set(name, { options: new Set(), values, fallback: spec?.default ?? "" }).get(name)!
        ).options.add(option);
    };
    const visit = (element: string, fields: Fields, path: string): void => {
        const isShortForm = Object.keys(fields).join() === "value";
        for (const [key, { attribute, shapes = [] }] of Object.entries(fields)) {
            const option = isShortForm ? path : `${path}.${key}`;
            if (attribute) {
                add(element, attribute, option);
            }
            for (const shape of shapes) {
                const isFlattened = key === "methods";
                if (!isFlattened) {
                    add(shape.element, undefined, shape.element === "selector" ? "match" : option);
                }
                const keyed = /certificate$|^blackboard$/.test(shape.element) && element === "selector" ? ".FIELD" : "";
                const nested = isFlattened
                    ? option
                    : (CONSTRUCTS[shape.element] ?? (shape.element === "selector" ? "match" : option + keyed));
                visit(shape.element, shape.fields, nested);
            }
        }
    };
    Object.entries(BLOCKS).forEach(([block, fields]) => visit(block, fields as Fields, "Policy"));
    const lines = [...rows]
        .sort(([a], [b]) => a.replace(">", " ").localeCompare(b.replace(">", " "), "en"))
        .map(([name, { options, values, fallback }]) => [
            code(name),
            [...options].map(code).join(", "),
            values,
            fallback,
        ]);
    const intro =
        `${GENERATED} It gives the option for each element and attribute of \`ssh-server-config.xml\`. ` +
        "The `id` of a listener and the `name` of a connection, authentication or group are the construct's first argument. " +
        "A certificate or blackboard test's `field` is its key, shown as FIELD. `yes` and `no` are `true` and `false`.";
    return `# XML names\n\n${intro}\n\n${table(["XML", "Option", "Values", "Default"], lines)}\n`;
}
