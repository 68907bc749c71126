// The keys and certificate authorities that a policy trusts.
import { contentOf, keysIn, managedIn } from "../../document/files/elements";
import { child, childrenNamed, PolicyDocument } from "../../document/tree";
import { readCertificate } from "../../keys/certificate";
import { kindOfKey } from "../../keys/public-keys";
import { visible } from "../model/elements";
import { badge, lines, markup, plain, row, small } from "./html";
import { entry, Section } from "./section";

const UNKNOWN = badge("unknown", "Unknown");

export function managedKeys({ root }: PolicyDocument): Section {
    const folders = new Map(managedIn(root).flatMap((managed) => (managed.isKeys ? [[managed.name, managed]] : [])));
    const entries = [...folders.values()].map(({ label, element: { content } }) => {
        const keys = content
            ? keysIn(content).map((key) => {
                  const { words, isWeak } = kindOfKey(key);
                  return [
                      [words, isWeak && [" ", badge("bad", "Weak")]],
                      markup`<code>${plain(key.fingerprint)}</code>`,
                  ];
              })
            : [[UNKNOWN, "Its folder is on the host, and was not read."]];
        return { name: label, rows: markup`${keys.map((cells) => row([label, ...cells]))}` };
    });
    return {
        title: "Managed keys",
        intro: "Keys that lie elsewhere, as in accounts' home folders, are not listed.",
        kind: "list keys",
        headings: ["Account", "Kind", "Fingerprint"],
        entries,
    };
}

/** @param date The day by which an expiry is judged. */
export function authorities({ root }: PolicyDocument, date: string): Section {
    const entries = childrenNamed(child(child(root, "params"), "cert-validation"), "ca-certificate").map((element) => {
        const content = contentOf(element);
        const found = content && readCertificate(content);
        const why = content
            ? "It does not parse as a certificate."
            : `Its file is on the host, and was not read: ${visible(element, "file")}`;
        return entry(visible(element, "name"), [
            visible(element, "name"),
            found ? [found.expires, found.expires < date && [" ", badge("bad", "Expired")]] : UNKNOWN,
            found ? lines([found.subject, small(plain(`SHA-256 ${found.x509.fingerprint256}`))]) : why,
        ]);
    });
    return { title: "Certificate authorities", kind: "list", headings: ["Name", "Expires", "Certificate"], entries };
}
