// The managed files that lie beside an XML file on this machine.
import { readdirSync } from "node:fs";
import { dirname, join } from "node:path";
import { contentOfFolder, Managed } from "../../document/files/elements";
import { readBounded } from "../../document/read/includes";

export type ReadManaged = (managed: Managed) => Buffer | undefined;

/** One that cannot be read is known by its name alone. */
export function managedBeside(xmlPath: string): ReadManaged {
    return ({ element, attribute, isKeys }) => {
        const path = join(dirname(xmlPath), ...element.attributes[attribute].split(/[\\/]/).slice(-2));
        const read = (file: string): Buffer => Buffer.from(readBounded(file));
        try {
            return isKeys ? contentOfFolder(readdirSync(path).map((name) => read(join(path, name)))) : read(path);
        } catch {
            return undefined;
        }
    };
}
