import { NAME_RE } from "xmlchars/xml/1.0/ed5";
import { DTD_ENTITIES } from "../../schema/elements";
import { PolicyError } from "../finding";
import { Place } from "../tree";
import { decode } from "./decode";
import { EntityDeclaration } from "./doctype";
import { IncludeLoader } from "./includes";
import { LIMITS, lineAt, refuse } from "./refusal";

/** XML text: the main file, an included one, or an internal entity's value. */
export interface Source {
    readonly text: string;
    readonly file?: string;
    readonly internal?: boolean;
}

export const PREDEFINED = new Map(Object.entries({ amp: "&", lt: "<", gt: ">", quot: '"', apos: "'" }));

const REFERENCES = /<!--[^]*?(?:-->|$)|<!\[CDATA\[[^]*?(?:\]\]>|$)|<\?[^]*?(?:\?>|$)|&([^\s&;<#]+);/g;

const TEXT_DECLARATION = /^<\?xml(\s+version\s*=\s*(["'])1\.\d+\2)?\s+encoding\s*=\s*(["'])[A-Za-z][\w.-]*\3\s*\?>$/;

interface Expansion {
    size: number;
    references: number;
    depth: number;
}

/** The entities of one document. All are loaded and measured before any is expanded. */
export class Entities {
    private readonly sources = new Map<string, Source>();
    private readonly expansions = new Map<string, Expansion>();
    /** Whether `&configdir;` took the value that the caller gave. */
    usedConfigDir = false;

    constructor(
        private readonly declared: ReadonlyMap<string, EntityDeclaration>,
        private readonly configDir: string,
        private readonly load: IncludeLoader,
    ) {}

    get(name: string): Source | undefined {
        return this.sources.get(name);
    }

    /** Loads what `source` refers to, and refuses a loop or an expansion past the limits. */
    prepare(source: Source, open: readonly string[] = [], usedAt?: () => Place): Expansion {
        const total: Expansion = { size: source.text.length, references: 0, depth: 0 };
        for (const { 1: name, index } of source.text.matchAll(REFERENCES)) {
            if (name === undefined || PREDEFINED.has(name) || !NAME_RE.test(name)) {
                continue;
            }
            const here =
                source.internal && usedAt
                    ? usedAt
                    : (): Place => ({ file: source.file, line: lineAt(source.text, index) });
            if (open.includes(name)) {
                refuse(
                    "entity",
                    `The entity &${name}; includes itself (${[...open, name].join(" → ")}). Remove one reference.`,
                    here(),
                );
            }
            if (!this.expansions.has(name) && open.length < LIMITS.entityNesting) {
                const nested = this.open(name, here);
                this.sources.set(name, nested);
                this.expansions.set(name, this.prepare(nested, [...open, name], here));
            }
            const { size, references, depth } = this.expansions.get(name) ?? {
                size: 0,
                references: 0,
                depth: Infinity,
            };
            total.size += size;
            total.references += references + 1;
            total.depth = Math.max(total.depth, depth + 1);
            if (total.depth > LIMITS.entityNesting) {
                refuse(
                    "limit",
                    `Entities nest deeper than the limit of ${LIMITS.entityNesting} at &${name};. Write some of them out.`,
                    here(),
                );
            }
            if (total.size > LIMITS.size || total.references > LIMITS.entityReferences) {
                const limit = `${LIMITS.size / 1024 / 1024} MB or ${LIMITS.entityReferences} references`;
                refuse(
                    "limit",
                    `Entity expansion passes the limit of ${limit} at &${name};. Check for entities that multiply each other.`,
                    here(),
                );
            }
        }
        return total;
    }

    private open(name: string, here: () => Place): Source {
        const { value = undefined, systemId = undefined } = this.declared.get(name) ?? {
            value: DTD_ENTITIES.get(name),
        };
        if (value !== undefined) {
            return { text: value, internal: true };
        }
        if (name === "configdir") {
            this.usedConfigDir = true;
            return {
                text: this.configDir.replace(/[&<>]/g, (character) => `&#${character.charCodeAt(0)};`),
                internal: true,
            };
        }
        if (systemId === undefined) {
            // The name is not shown: a bare "&" in a secret looks just like this.
            refuse(
                "entity",
                'This line refers to an entity that the DOCTYPE does not declare. Declare it, or write &amp; for a plain "&".',
                here(),
            );
        }
        try {
            const { file, bytes } = this.load(systemId);
            return { file, text: withoutDeclaration(decode(bytes, file), file) };
        } catch (error) {
            if (error instanceof PolicyError) {
                throw error;
            }
            refuse(
                "entity",
                `The include "${systemId}" of &${name}; cannot be read: ${(error as Error).message}.`,
                here(),
            );
        }
    }
}

function withoutDeclaration(text: string, file: string): string {
    return text.replace(/^<\?xml\s[^>]*\?>/, (declaration) =>
        TEXT_DECLARATION.test(declaration)
            ? lineEndsOf(declaration)
            : refuse(
                  "xml",
                  'The declaration of an included file must name its encoding. Write <?xml version="1.0" encoding="UTF-8"?>, or remove it.',
                  { file, line: 1 },
              ),
    );
}

/** What is left of text that is cut out, so that later lines keep their numbers. */
export function lineEndsOf(text: string): string {
    return text.replace(/[^\n]+/g, "");
}
