// Old keys and secrets are often left in a file, commented out.
import { MASK } from "../document/tree";

/** Joins neighbouring comments, since an editor comments a key out line by line. XML cannot hold it. */
const SEAM = "\uFFFF";
const SHORTEST = 4;

const ELEMENT_TEXT = /(<(private|radius-shared-secret)\b[^<>]*(?<!\/)>)[^]*?(?=<\/\2|$)/g;
const PEM_KEY = /-? ?BEGIN [^\n]{0,40}PRIVATE KEY[^]*?(?:END [^\n]{0,40}PRIVATE KEY|$)/g;

/** Gives a function that blanks the secrets in a run of comments: those in their elements, and the `known` ones anywhere. */
export function secretBlanker(known: readonly string[]): (comments: readonly string[]) => string[] {
    const secrets = new Set(known.map((secret) => secret.trim()).filter(({ length }) => length >= SHORTEST));
    // Looking each stretch up by its length keeps the time linear in the number of secrets.
    const lengths = [...new Set([...secrets].map(({ length }) => length))].sort((a, b) => b - a);
    const blankKnown = (text: string): string => {
        let blanked = "";
        for (let at = 0; at < text.length;) {
            const found = lengths.find(
                (length) => at + length <= text.length && secrets.has(text.slice(at, at + length)),
            );
            blanked += found ? MASK : text[at];
            at += found ?? 1;
        }
        return blanked;
    };
    return (comments) =>
        comments.length === 0
            ? []
            : blankKnown(comments.join(SEAM).replace(ELEMENT_TEXT, `$1${MASK}`).replace(PEM_KEY, MASK)).split(SEAM);
}
