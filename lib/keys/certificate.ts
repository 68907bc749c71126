import { X509Certificate } from "node:crypto";

export interface Certificate {
    readonly x509: X509Certificate;
    readonly subject: string;
    /** As YYYY-MM-DD. */
    readonly expires: string;
    readonly hasExpired: boolean;
}

/** Takes PEM, DER, or DER in bare base64. */
export function readCertificate(content: Buffer): Certificate | undefined {
    const text = content.toString("latin1");
    // In an XML file, PEM is often indented.
    for (const form of [content, text.replace(/^[ \t]+/gm, ""), Buffer.from(text, "base64")]) {
        try {
            const x509 = new X509Certificate(form);
            const end = new Date(x509.validTo);
            const subject = (x509.subject ?? "").replaceAll("\n", ", ");
            return { x509, subject, expires: end.toISOString().slice(0, 10), hasExpired: end.getTime() < Date.now() };
        } catch {
            // The next form may fit.
        }
    }
    return undefined;
}
