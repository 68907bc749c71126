// A text with managed files, for the tests below the provider.
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { Content } from "../../../lib/deploy";
import { contentOfKeys } from "../../../lib/document/files/elements";
import { Files, FOLDER, membersOf, nameFor, namesIn } from "../../../lib/document/files/names";
import { readHostKey } from "../../../lib/keys/host-key";
import { PublicKey } from "../../../lib/keys/public-keys";
import { newKeyPair, PracticeHost } from "../../../practice";
import { authentication, live } from "./hosts";

const OTHER_KEYS = [0, 1, 2].map(() => newKeyPair().public);

/** The deployer's own key is among them, so a login needs them. `edition` is 0, 1 or 2, and changes each file. */
export function withFiles({ connection }: PracticeHost, text: string, edition: number): Content & { files: Files } {
    const own = (readHostKey(Buffer.from(connection.privateKey!)) as PublicKey).line;
    const [keys, banner] = [contentOfKeys([own, OTHER_KEYS[edition]]), Buffer.from(`Edition ${edition}\0\u00e4`)];
    const [keysName, bannerName] = [
        nameFor({ label: connection.user, isKeys: true, isSecret: false }, keys),
        nameFor({ label: "banner", isKeys: false, isSecret: true }, banner),
    ];
    const blocks = authentication(
        `<banner-message file="${FOLDER}/${bannerName}"/><authentication><auth-publickey authorized-keys-directory="${FOLDER}/${keysName}"/></authentication>`,
    );
    return {
        text: text.replace(/<services>|<\/secsh-server>/, (after) => blocks + after),
        files: new Map([
            [keysName, keys],
            [bannerName, banner],
        ]),
    };
}

/** Throws unless each file that the live text names is the one that it was written with. */
export function checkNamedFiles(host: PracticeHost, known: Files): void {
    const folder = `${host.settings.path}.files`;
    for (const name of namesIn(live(host) ?? "")) {
        const members = membersOf(name, known.get(name)!);
        const isWhole = members.every(([path, content]) => readFileSync(join(folder, path)).equals(content));
        if (!isWhole || (name.startsWith("keys-") && readdirSync(join(folder, name)).length !== members.length)) {
            throw new Error(`${name} is not what it was written as`);
        }
    }
}
