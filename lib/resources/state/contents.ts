import { textAt } from "../../deploy/content/for-host";
import { DEFAULTS } from "../../deploy/settings";
import type { Content } from "../../deploy/types";
import { FOLDER, folderBeside, moveFolder, nameFor, renameSecrets, replaceNames } from "../../document/files/names";
import { withMarker } from "../../document/load-marker";
import { readXml } from "../../document/read";
import { fillTemplate, Template } from "../../document/write";
import type { Entry, Seen } from "./plan";

const DOCTYPE = /(<!DOCTYPE \S+ SYSTEM ")[^"]*/;

const pathOf = ({ values }: Entry): string => String(values.path ?? DEFAULTS.path);

/** The whole files for hosts. Hosts that get the same file get one object, so that work on it is done once. */
export class Contents {
    private readonly made = new Map<Template | Content, Map<unknown, Content>>();
    private readonly names = new Map<Template, ReadonlyMap<string, string>>();

    /** Without a salt, secret files keep the names that they have in the state. */
    constructor(private readonly salt?: string) {}

    /** The file as the host was last given it: with the marker of `proveLoad`, and with its own paths. */
    heldBy(host: Entry & { readonly seen?: Seen }): Content {
        const [plain, marker, path] = [this.of(host), host.seen?.marker, pathOf(host)];
        const content = marker
            ? this.variant(plain, marker, () => ({
                  ...plain,
                  text: withMarker(plain.text, readXml(plain.text).root, marker),
              }))
            : plain;
        return content.files
            ? this.variant(content, path, () => ({ ...content, text: textAt(path, content) }))
            : content;
    }

    /** A `dtdPath` goes into the DOCTYPE only here, so that hosts which differ in it still share a text in the state. */
    of({ template, values: { dtdPath } }: Entry): Content {
        return this.variant(template, dtdPath, () => {
            const { secrets, files } = template;
            const filled = fillTemplate(template);
            const text = dtdPath === undefined ? filled : filled.replace(DOCTYPE, (_, start) => start + dtdPath);
            if (!files || this.salt === undefined) {
                return { text, secrets, files };
            }
            const { names, ...renamed } = renameSecrets(text, files, (name, content) =>
                nameFor(name, content, this.salt),
            );
            this.names.set(template, new Map([...names].map(([stored, onHost]) => [onHost, stored])));
            return { ...renamed, secrets };
        });
    }

    /** A file that was found on the host, with the paths of managed files as the state has them. */
    asStored(host: Entry, found: Buffer): Buffer {
        if (!this.of(host).files || !found.includes(".files/")) {
            return found;
        }
        const text = moveFolder(found.toString(), `${folderBeside(pathOf(host))}/`, `${FOLDER}/`);
        return Buffer.from(replaceNames(text, this.names.get(host.template) ?? new Map()));
    }

    private variant(base: Template | Content, key: unknown, make: () => Content): Content {
        const variants = this.made.get(base) ?? this.made.set(base, new Map()).get(base)!;
        return variants.get(key) ?? variants.set(key, make()).get(key)!;
    }
}
