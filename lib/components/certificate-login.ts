import { AuthBlock, everyone, FileOrText, Input, Match, never, Policy, Selector } from "../constructs/public";
import { checkName, checkOptions, Exceptions, exceptionsOf } from "./options";
import { needsSecondFactor, SecondFactor, secondStep } from "./second-factor";

/** With a wildcard in the same word, the certificate of `rootbeer`, or of `root.b`, would open `root`. */
const WHOLE_LOGIN_NAME = /(?<![*?][\p{L}\d_.$-]*)%username(-without-domain)?%(?![\p{L}\d_.$-]*[*?])/u;

/** The field of the certificate that names its account, as a pattern that holds `%username%`. */
export type CertificateIdentity =
    { readonly subjectName: string } | { readonly altnameUpn: string } | { readonly altnameEmail: string };

export interface CertificateLoginProps extends Exceptions {
    /**
     * Who must log in with a certificate. The deploying account has none, so keep it out.
     * @default everyone
     */
    readonly match?: Match;
    /** The CA's own certificate. */
    readonly ca: FileOrText;
    /** What ties a certificate to an account, such as `{ subjectName: "C=FI, O=Example, CN=%username%" }`. */
    readonly identity: CertificateIdentity;
    /**
     * What follows the certificate, such as `{ type: "radius", servers: […] }`.
     * @default nothing
     */
    readonly secondFactor?: SecondFactor;
    /**
     * An OCSP responder to ask about revocation.
     * @default the places that each certificate names
     */
    readonly ocspUrl?: Input<string>;
    /**
     * A revocation list to keep fetched.
     * @default the places that each certificate names
     */
    readonly crlUrl?: Input<string>;
}

/**
 * Login with a certificate from one CA, checked for revocation and tied to the account.
 *
 * @example
 * tectia.certificateLogin("staff", {
 *     match: { group: "staff" },
 *     ca: { file: "/etc/ssh2/staff-ca.crt" },
 *     identity: { altnameUpn: "%username%@example.com" },
 * });
 */
export function certificateLogin(name: string, props: CertificateLoginProps): Policy {
    checkName("certificateLogin", name);
    checkOptions(
        "certificateLogin",
        props,
        ["ca", "identity"],
        ["match", "secondFactor", "ocspUrl", "crlUrl", "yieldsTo"],
    );
    const { match = everyone, ca, identity, secondFactor, ocspUrl, crlUrl } = props;
    const next = secondFactor !== undefined && secondStep("certificateLogin", secondFactor);
    checkOptions("certificateLogin: ca", ca, [], ["file", "text"]);
    checkOptions("certificateLogin: identity", identity, [], ["subjectName", "altnameUpn", "altnameEmail"]);
    const [[field, pattern] = [], ...others] = Object.entries(identity);
    if (others.length > 0 || !/%username(-without-domain)?%/.test(String(pattern))) {
        throw new TypeError(
            "tectia.certificateLogin: identity needs one field, whose pattern holds %username%. Without it, any certificate would open any account.",
        );
    }
    const alternatives = field === "subjectName" ? [String(pattern)] : String(pattern).split(",");
    if (!alternatives.every((one) => WHOLE_LOGIN_NAME.test(one))) {
        throw new TypeError(
            `tectia.certificateLogin: with the identity ${JSON.stringify(pattern)}, one person's certificate could open another's account. Put %username% in each alternative, and keep wildcards away from it.`,
        );
    }
    const caName = `certificateLogin.${name}`;
    const fromCa: Selector = { certificate: { caList: { pattern: caName, allowUndefined: true } } };
    const ofAccount: Selector = { certificate: { [field!]: { pattern, allowUndefined: true } } };
    const { include, stated } = exceptionsOf(props.yieldsTo);
    const demand = (what: string, selector: Selector) =>
        never(`${caName}.${what}`, { match, ...stated, except: [selector, ...(stated.except ?? [])] });

    // The two tests are nested, because it is not confirmed that the server ANDs two fields of one selector.
    const account = new AuthBlock(`certificateLogin-account.${name}`, { match: ofAccount, ...next });
    const authority = new AuthBlock(`certificateLogin-ca.${name}`, {
        match: fromCa,
        action: "deny",
        children: [account],
    });
    return new Policy({
        name: `certificateLogin(${name})`,
        include,
        certificateValidation: {
            caCertificates: [{ name: caName, ...ca, disableCrls: false }],
            ...(ocspUrl !== undefined && { ocspResponders: [{ url: ocspUrl }] }),
            ...(crlUrl !== undefined && { crlPrefetch: [{ url: crlUrl }] }),
        },
        authentication: [
            new AuthBlock(caName, { match, methods: { publickey: {} }, action: "deny", children: [authority] }),
        ],
        guarantees: [
            demand("needs-ca", fromCa),
            demand("needs-own-certificate", ofAccount),
            ...(next ? [needsSecondFactor(caName, { match, ...stated })] : []),
        ],
    });
}
