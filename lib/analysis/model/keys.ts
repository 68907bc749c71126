// Which keys and certificates the publickey and hostbased methods take.
import { Element, isPending, Located, locatedChildren } from "../../document/tree";
import { algorithmNames } from "../../schema/algorithms";
import { splitList } from "../../schema/values";
import { constant, FALSE, Lit, not, TRUE } from "../logic/circuit";
import { hasCertificate, Holder, issuedBy } from "./certificates";
import { hasDnsName } from "./client-name";
import { signature, within } from "./elements";
import { Assumption } from "./facts";
import { extensionsBelow, Space } from "./space";

const CERTIFICATE_ALGORITHM = /^x509v3-|-cert-v01@openssh\.com$/;
const KNOWN_ALGORITHMS = new Set(algorithmNames("hostkey-algorithm"));
const LIST = "signature-algorithms";

export interface Keys {
    /** Whether any CA is configured. Without one, a certificate passes no method. */
    readonly trustsCa: boolean;
    /** The configured CAs, unless some have no known name. */
    readonly authorities?: readonly Located[];
    /** That the key is a plain one, or a certificate of a configured CA. */
    readonly vouched: Readonly<Record<Holder, Lit>>;
    /** The same, and that the server trusts that CA. */
    readonly acceptable: Readonly<Record<Holder, Lit>>;
    /** That a method takes the holder's key. The element is absent for a built-in default. */
    readonly takes: (holder: Holder, method?: Located) => Lit;
}

/** @param resolves That the server looks up its clients' names. */
export function keysOf(space: Space, params: Located | undefined, resolves: Lit): Keys {
    const { circuit } = space;
    const [validation] = within(params, "cert-validation");
    const [settings] = within(params, "settings");
    const authorities = (validation ? locatedChildren(validation) : []).filter(
        ({ element }) => element.name === "ca-certificate" || element.extension,
    );
    const user = trust(space, "certificate", validation, authorities);
    const host = trust(space, "hostCertificate", validation, authorities);
    const acceptable = { certificate: user.acceptable, hostCertificate: host.acceptable };
    const takes = (holder: Holder, method?: Located): Lit => {
        const general = signs(space, holder, settings);
        const overridden = method?.element.attributes[LIST] !== undefined;
        const demandsName = method ? space.says(method, "require-dns-match", "yes") : FALSE;
        const named = (): Lit => circuit.or(circuit.and(resolves, hasDnsName(space)), space.gap("dns-match", holder));
        return circuit.all([
            acceptable[holder],
            signs(space, holder, method),
            general === TRUE ? TRUE : circuit.or(general, space.gap("general-algorithms", `${holder} ${overridden}`)),
            demandsName === FALSE ? TRUE : circuit.or(not(demandsName), named()),
        ]);
    };
    return {
        trustsCa: authorities.length > 0,
        authorities: authorities.some(({ element }) => element.extension || isPending(element, "name"))
            ? undefined
            : authorities,
        vouched: { certificate: user.vouched, hostCertificate: host.vouched },
        acceptable,
        takes,
    };
}

/** The assumptions that `takes` makes about a method. */
export function keyPremises({ element }: Located): Assumption[] {
    const list = element.attributes[LIST];
    const certificatesOnly = list !== undefined && splitList(list).every((name) => CERTIFICATE_ALGORITHM.test(name));
    return [
        ...(certificatesOnly ? (["certificates-only"] as const) : []),
        ...(element.attributes["require-dns-match"] === "yes" ? (["named-client"] as const) : []),
    ];
}

function trust(
    space: Space,
    holder: Holder,
    validation: Located | undefined,
    authorities: readonly Located[],
): { vouched: Lit; acceptable: Lit } {
    const { circuit } = space;
    const plain = not(hasCertificate(space, holder));
    const read = authorities.map((at) => {
        const { element } = at;
        const issued = isPending(element, "name")
            ? space.pending(at, holder)
            : isNamedAuthority(element)
              ? issuedBy(space, holder, at)
              : space.unless([{ at: validation!, name: element.name, content: signature(element) }], FALSE, holder);
        const anchor = element.extension ? TRUE : space.says(at, "trusted", "yes");
        const counts =
            anchor === TRUE ? TRUE : circuit.or(anchor, space.gap("untrusted-ca", `${holder} ${signature(element)}`));
        return { issued, trusted: circuit.and(issued, counts) };
    });
    const trusted = circuit.any(read.map((one) => one.trusted));
    return {
        vouched: circuit.any([plain, ...read.map(({ issued }) => issued)]),
        acceptable: circuit.or(plain, space.unless(validation ? extensionsBelow(validation) : [], trusted, holder)),
    };
}

function isNamedAuthority({ name, attributes }: Element): boolean {
    return (name === "ca-certificate" || name === "openssh-ca-key") && attributes.name !== undefined;
}

/** That an element's list of signature algorithms, if it has one, has a name for the holder's kind of key. */
function signs(space: Space, holder: Holder, at: Located | undefined): Lit {
    const list = at?.element.attributes[LIST];
    if (!at || list === undefined) {
        return TRUE;
    }
    if (isPending(at.element, LIST)) {
        return space.pending(at, `${LIST} ${holder}`);
    }
    const names = splitList(list);
    const open = (): Lit => space.gap("key-algorithms", `${holder} ${names.toSorted().join()}`);
    const others = names.filter((name) => !CERTIFICATE_ALGORITHM.test(name));
    const plain = others.length === 0 || others.some((name) => KNOWN_ALGORITHMS.has(name));
    return space.circuit.choose(
        hasCertificate(space, holder),
        others.length < names.length ? TRUE : open(),
        plain ? constant(others.length > 0) : open(),
    );
}
