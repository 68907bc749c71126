// Bytes to text. Where the bytes and the declaration disagree it refuses: a garbled name would match other users.
import { isAscii, isUtf8 } from "node:buffer";
import iconv from "iconv-lite";
import { LIMITS, lineAt, refuse } from "./refusal";

/** Byte-order marks, the longer ones first. */
const SIGNATURES = [
    ["fffe0000", "utf-32le"],
    ["0000feff", "utf-32be"],
    ["efbbbf", "utf-8"],
    ["fffe", "utf-16le"],
    ["feff", "utf-16be"],
] as const;

export function decode(source: string | Uint8Array, file?: string): string {
    if (source.length > LIMITS.size) {
        refuseSize(file);
    }
    const text =
        typeof source === "string"
            ? source
            : decodeBytes(Buffer.from(source.buffer, source.byteOffset, source.length), file);
    return text.replace(/^\uFEFF+/, "").replace(/\r\n?/g, "\n");
}

export function refuseSize(file?: string): never {
    refuse(
        "limit",
        `The file is larger than the limit of ${LIMITS.size / 1024 / 1024} MB. Check that it is the right file.`,
        { file },
    );
}

function decodeBytes(bytes: Buffer, file?: string): string {
    const opening = bytes.subarray(0, 4).toString("hex");
    const marked = SIGNATURES.find(([signature]) => opening.startsWith(signature))?.[1];
    const wide = /^(?!00)..00(?!00)..00$/.test(opening)
        ? "utf-16le"
        : /^00(?!00)..00(?!00)..$/.test(opening)
          ? "utf-16be"
          : undefined;
    const declared = /^\s*<\?xml\s[^>]*?encoding\s*=\s*["']([^"']*)["']/.exec(bytes.toString("latin1", 0, 1024))?.[1];
    const encoding = marked ?? wide ?? declared ?? "utf-8";
    const claim = marked
        ? `The file's byte-order mark says ${encoding.toUpperCase()}`
        : declared
          ? `The file declares the encoding ${declared}`
          : `The file declares no encoding, which means ${encoding.toUpperCase()}`;
    const contradict = (cause: string, line: number): never =>
        refuse("encoding", `${claim}, but ${cause}.`, { file, line });
    const lineOfByte = (pattern: RegExp): number => {
        const raw = bytes.toString("latin1");
        return lineAt(raw, raw.search(pattern));
    };

    if (/^utf-?8$/i.test(encoding)) {
        const text = bytes.toString("utf8");
        return isUtf8(bytes)
            ? text
            : contradict(
                  'this line is not UTF-8. It was probably saved as Latin-1 or Windows-1252: save it as UTF-8, or declare encoding="windows-1252"',
                  lineAt(text, text.indexOf("\uFFFD")),
              );
    }
    if (!marked && !wide) {
        if (/^(utf-?(16|32)|ucs|unicode)/i.test(encoding)) {
            contradict(
                "it has one byte to a character. Declare the encoding that it was saved in, most likely UTF-8",
                1,
            );
        }
        if (!iconv.encodingExists(encoding) || /^(hex|base64|binary)$/i.test(encoding)) {
            contradict("that encoding is not known. Save it as UTF-8, and declare that", 1);
        }
        if (!isAscii(bytes) && isUtf8(bytes)) {
            contradict('its bytes are UTF-8. Declare encoding="UTF-8"', lineOfByte(/[\x80-\xff]/));
        }
    }
    const text = iconv.decode(bytes, encoding);
    if (/^(iso|latin)/i.test(encoding) && /[\x80-\x9f]/.test(text)) {
        contradict(
            'this line has a byte that is no printable character there. It was probably saved as Windows-1252: declare encoding="windows-1252"',
            lineOfByte(/[\x80-\x9f]/),
        );
    }
    const lost = marked || wide ? (bytes.length % 2 === 1 ? text.length : -1) : text.indexOf("\uFFFD");
    return lost < 0
        ? text
        : contradict(
              "this line has bytes that do not exist in it. Save the file as UTF-8, and declare that",
              lineAt(text, lost),
          );
}
