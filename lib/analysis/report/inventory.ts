// The keys and certificate authorities that a policy trusts.
import { contentOf, keysIn, managedIn } from "../../document/files/elements";
import { child, childrenNamed, PolicyDocument } from "../../document/tree";
import { readCertificate } from "../../keys/certificate";
import { kindOfKey } from "../../keys/public-keys";
import { visible } from "../model/elements";
import { badge, Content, lines, Markup, markup, small, table } from "./html";

const NOT_READ = "Its file is on the host, and was not read.";

/** Nothing for a policy that has neither. */
export function inventory({ root }: PolicyDocument): Markup {
    const folders = new Map(managedIn(root).flatMap((managed) => (managed.isKeys ? [[managed.name, managed]] : [])));
    const keys = [...folders.values()].flatMap(({ label, element: { content } }): Content[][] =>
        content
            ? keysIn(content).map((key) => {
                  const { words, isWeak } = kindOfKey(key);
                  return [label, lines([words, isWeak && badge("bad", "Weak")]), key.fingerprint];
              })
            : [[label, badge("unknown", "Unknown"), NOT_READ]],
    );
    const authorities = childrenNamed(child(child(root, "params"), "cert-validation"), "ca-certificate").map(
        (element): Content[] => {
            const content = contentOf(element);
            const found = content && readCertificate(content);
            const why = content
                ? "It does not parse as a certificate."
                : lines([NOT_READ, small(visible(element, "file"))]);
            return [
                visible(element, "name"),
                found
                    ? lines([found.expires, found.hasExpired && badge("bad", "Expired")])
                    : badge("unknown", "Unknown"),
                found ? lines([found.subject, small(`SHA-256 ${found.x509.fingerprint256}`)]) : why,
            ];
        },
    );
    return markup`${
        keys.length > 0 &&
        markup`<h2>Keys</h2>
<p>These are the managed keys. Keys that lie in accounts' home folders are not listed.</p>
${table("results", ["Account", "Kind", "Fingerprint"], keys)}`
    }${
        authorities.length > 0 &&
        markup`<h2>Certificate authorities</h2>
${table("results", ["Name", "Expires", "Certificate"], authorities)}`
    }`;
}
