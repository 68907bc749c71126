// Whether a certificate, key or secret is fit for its use.
import { readCertificate } from "../../keys/certificate";
import { readHostKey } from "../../keys/host-key";
import { holdsPrivateKey, IN_UTF16, keyObjectOf, readPublicKeys } from "../../keys/public-keys";
import { contentOf, managedOn, publicHalfOf } from "../files/elements";
import { child, Element, Located } from "../tree";
import { Report } from "./recorder";

/** Gives the end of a sentence about content that the server could not use. It quotes none of it. */
type Check = (content: Buffer, parent: Element, warn: (rule: string, says: string) => void) => string | undefined;

const NOT_OF_THE_KEY = "does not belong to the private key beside it. Give the one that does.";

const privateHalfIn = (hostKey: Element): ReturnType<typeof publicHalfOf> =>
    publicHalfOf({ ...hostKey, children: hostKey.children.filter(({ name }) => name === "private") });

const certificate: Check = (content, parent, warn) => {
    const found = readCertificate(content);
    if (!found) {
        return content.includes("-\0-\0") ? IN_UTF16 : "is not an X.509 certificate. Give one in PEM or DER form.";
    }
    if (found.hasExpired) {
        warn("expired-certificate", `expired on ${found.expires}. Replace it.`);
    }
    if (content.toString().split("BEGIN CERTIFICATE").length > 2) {
        warn(
            "file-content",
            "holds several certificates, and the server may read only the first. Give each its own entry.",
        );
    }
    const key = privateHalfIn(parent);
    return key && keyObjectOf(key)?.equals(found.x509.publicKey) === false ? NOT_OF_THE_KEY : undefined;
};

const privateKey: Check = (content, parent) => {
    const key = readHostKey(content);
    const isShown = ["public", "x509-certificate"].some((name) => {
        const beside = child(parent, name);
        return contentOf(beside) ?? beside?.pending;
    });
    if (key === "opaque" && !isShown && child(parent, "private")!.content) {
        return "is in Tectia's own format, which hides what clients will be shown. Give its publicKey too, as a managed file.";
    }
    return key
        ? undefined
        : "is not a private key that the server could read unaided. Give the whole file, in Tectia's format, or unencrypted in OpenSSH, PEM or PKCS#8 form.";
};

const publicKey: Check = (content, parent) => {
    const keys = readPublicKeys(content.toString());
    const key = privateHalfIn(parent);
    return typeof keys === "string"
        ? keys
        : key && keys.some(({ line }) => line !== key.line)
          ? NOT_OF_THE_KEY
          : undefined;
};

const radiusSecret: Check = (content) =>
    /^\s|\s$|[\r\n]|^$/.test(content.toString())
        ? "is empty, or has a line end or a space at its edge, which the server takes for part of the secret. Write it with `printf %s`, or trim the text."
        : undefined;

const CHECKS = new Map<string, Check>([
    ["ca-certificate", certificate],
    ["x509-certificate", certificate],
    ["private", privateKey],
    ["public", publicKey],
    ["radius-shared-secret", radiusSecret],
]);

/** Inline text gets only warnings: the manual was not seen to say which forms the server takes there. */
export function checkContent({ element, parent }: Located, report: Report): void {
    const content = (element.content || CHECKS.has(element.name)) && contentOf(element);
    if (!content) {
        return;
    }
    const subject = element.content
        ? `The managed file "${managedOn(element)!.label}"`
        : `The text of <${element.name}>`;
    const exposes = !/^(private|radius-shared-secret)$/.test(element.name) && holdsPrivateKey(`${content}`);
    const problem = exposes
        ? "holds a private key, which every account could read. Take it out."
        : CHECKS.get(element.name)?.(content, parent!.element, (rule, says) =>
              report(rule, "warning", `${subject} ${says}`),
          );
    if (problem) {
        report("file-content", element.content ? "error" : "warning", `${subject} ${problem}`);
    }
}

/** Managed keys lie in folders with mode 755, and have mode 644. */
export function checkKeyModes({ element, parent }: Located, report: Report): void {
    if (element.name !== "auth-file-modes" || element.attributes.strict === "no") {
        return;
    }
    const masks = [element.attributes["mask-bits"], element.attributes["dir-mask-bits"]];
    const refuses = (mask: string | undefined, mode: number): boolean => (parseInt(mask ?? "0", 8) & mode) !== 0;
    const hasKeys = (one: Element): boolean =>
        (one.name === "auth-publickey" && !!one.content) || one.children.some(hasKeys);
    if ((refuses(masks[0], 0o644) || refuses(masks[1] ?? masks[0], 0o755)) && hasKeys(parent!.element)) {
        report(
            "file-content",
            "error",
            'With these masks the server would refuse the managed keys, which root owns and all may read. Use "022".',
        );
    }
}
