import { FOLDER, folderBeside, isRootOnly, moveFolder } from "../../document/files/names";
import { Content } from "../types";

/** A content's text, perhaps with a marker, as it stands on a host: its managed files lie beside `path`. */
export function textAt(path: string, { text, files }: Content): string {
    return files?.size ? moveFolder(text, `${FOLDER}/`, `${folderBeside(path)}/`) : text;
}

/** All that no message may show. */
export function secretsOf({ secrets = [], files }: Partial<Content> = {}): string[] {
    const inFiles = [...(files ?? [])].filter(([name]) => isRootOnly(name));
    return [...secrets, ...inFiles.map(([, content]) => content.toString())];
}
