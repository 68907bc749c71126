// A server's private key, as a file that the server is to read unaided.
import { readPrivateKey } from "./private-key";
import { blobOfBlock, keyOfBlob, PublicKey } from "./public-keys";

const TECTIA = /---- BEGIN SSH2 ENCRYPTED PRIVATE KEY ----([^]*)---- END SSH2 ENCRYPTED PRIVATE KEY ----/;
const TECTIA_MAGIC = 0x3f6ff9eb;

/** Its public half. `"opaque"` is a whole key in Tectia's own format, which is not read any further. */
export function readHostKey(content: Buffer): PublicKey | "opaque" | undefined {
    const text = content.toString();
    const block = TECTIA.exec(text)?.[1];
    if (block !== undefined) {
        const blob = blobOfBlock(block);
        const isWhole = blob.length > 8 && blob.readUInt32BE(0) === TECTIA_MAGIC && blob.readUInt32BE(4) <= blob.length;
        return isWhole ? "opaque" : undefined;
    }
    // Our own client forgives lost line ends. A server would not.
    const key = /^\s*-----BEGIN [A-Z ]+-----\r?$/m.test(text) && readPrivateKey(text, undefined);
    return typeof key === "object" ? keyOfBlob(key.getPublicSSH()) : undefined;
}
