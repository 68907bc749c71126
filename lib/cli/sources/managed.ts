// The managed files that lie beside an XML file on this machine.
import { existsSync, readdirSync } from "node:fs";
import { dirname, join } from "node:path";
import { contentOfFolder, managedIn, ManagedSource } from "../../document/files/elements";
import { readBounded } from "../../document/read/includes";
import { PolicyDocument } from "../../document/tree";

/** A copy does not say where its host has it, so the first path does. One without its folder is known by the names. */
export function managedBeside(xmlPath: string, { root }: PolicyDocument): ManagedSource {
    const folder = managedIn(root).at(0)?.folder;
    const here = join(dirname(xmlPath), folder?.split(/[\\/]/).at(-2) ?? "");
    const read = (file: string): Buffer => Buffer.from(readBounded(file));
    return {
        folder,
        read({ name, isKeys }) {
            const path = join(here, name);
            try {
                return isKeys ? contentOfFolder(readdirSync(path).map((one) => read(join(path, one)))) : read(path);
            } catch {
                return existsSync(here) ? "lost" : undefined;
            }
        },
    };
}
