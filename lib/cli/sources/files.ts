import { readBounded } from "../../document/read/includes";
import { Unanswerable } from "../outcome";

export function readFile(path: string): Uint8Array {
    try {
        return readBounded(path);
    } catch (error) {
        const { code } = error as NodeJS.ErrnoException;
        const causes: Record<string, string> = {
            ENOENT: "there is no such file",
            EISDIR: "it is a folder",
            EACCES: "permission is denied",
        };
        throw code ? new Unanswerable(`Cannot read ${path}: ${causes[code] ?? code}. Check the path.`) : error;
    }
}
