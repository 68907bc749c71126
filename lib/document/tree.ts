import { attributeSpec } from "../schema/elements";
import { StandardName } from "../schema/standards";

/** Where the user wrote something: a line of their program or of their XML file. */
export interface Place {
    readonly file?: string;
    readonly line?: number;
    /** The component that brought it in. `file` and `line` then say where that component was included. */
    readonly component?: string;
    /** Where the component's own source has it. */
    readonly builtAt?: Place;
}

/** Stands for an element's text wherever attribute names are listed. */
export const TEXT = "#text";

/** One element of `ssh-server-config.xml`. It holds only what is written: see `attribute` for defaults. */
export interface Element {
    name: string;
    attributes: Record<string, string>;
    children: Element[];
    text?: string;
    place?: Place;
    /** The comments that stood at this element in a file that was read. */
    comments?: string[];
    /** Attributes (or `TEXT`) whose value is a secret: never show it. */
    secret?: string[];
    /** Attributes (or `TEXT`) whose value is not known yet, as in a preview. They hold `PENDING`. */
    pending?: string[];
    /** Set on an element that the schema does not allow here, and that is kept on purpose. */
    extension?: boolean;
    /** Attributes that the schema lacks, and that are kept on purpose. */
    extensionAttributes?: string[];
    /** What the managed file or folder that it names holds, where that is known. It may be a secret. */
    content?: Buffer;
    /** Set on an `authentication` block that admits without a credential on purpose. */
    withoutCredential?: boolean;
}

export interface PolicyDocument {
    readonly root: Element;
    /** The DTD that the DOCTYPE names. */
    readonly dtdPath: string;
    /** Set when the policy says that it is for Windows. A file says so only through `dtdPath`. */
    readonly windows?: true;
    /** What the policy promises. The file does not hold these. */
    readonly guarantees?: readonly StatedGuarantee[];
    /** What its owner says of the accounts. The file does not hold these. */
    readonly assumed?: readonly StatedAssumption[];
    /** The lint findings that its owner has accepted. The file does not hold these. */
    readonly accepted?: readonly StatedAcceptance[];
    /** The standards that the policy includes, each once. The file does not hold these. */
    readonly standards?: readonly StatedStandard[];
}

export interface StatedStandard {
    readonly name: StandardName;
    /** One for each different `standard(…)` of this name. A login is excused only if all excuse it. */
    readonly inclusions: readonly { readonly exceptions: readonly StatedException[]; readonly place?: Place }[];
}

export interface StatedException {
    readonly controls: readonly string[];
    /** `selector` elements, ORed. */
    readonly match: readonly Element[];
    readonly reason: string;
}

/** A `never` or an `always`. Only its shape is checked: analysis reads the requests. */
export interface StatedGuarantee {
    readonly kind: "never" | "always";
    readonly name: string;
    /** `selector` elements, ORed. None means everyone. */
    readonly match: readonly Element[];
    /** `selector` elements, ORed. None means nobody. */
    readonly except: readonly Element[];
    /** The only methods that the login can pass. Absent means all; empty means none. */
    readonly methods?: readonly string[];
    /** At most one of these two is given; neither means `login`. */
    readonly requests?: readonly string[];
    readonly exceptRequests?: readonly string[];
    /** Counts only the grants that no chroot confines. */
    readonly withoutChroot?: boolean;
    /** Counts only the logins that use no managed key. */
    readonly withoutManagedKey?: boolean;
    /** Why it exists, or why it has its exception. */
    readonly reason?: string;
    /** Whether any of its values is a secret, or is not known yet. */
    readonly secret?: boolean;
    readonly pending?: boolean;
    readonly place?: Place;
}

/** A `disjoint`: no account fits both matches. */
export interface StatedAssumption {
    readonly name: string;
    /** Each is `selector` elements, ORed, that test only the account. */
    readonly matches: readonly [readonly Element[], readonly Element[]];
    readonly reason: string;
    readonly place?: Place;
}

export interface StatedAcceptance {
    readonly rule: string;
    /** Accepts the finding only at this path, or below it. */
    readonly path?: string;
    /** Accepts it only in what these components brought. */
    readonly components?: readonly string[];
    readonly reason: string;
    readonly place?: Place;
}

export const PENDING = "[unknown]";
export const MASK = "[secret]";

/** An attribute as the server sees it: the written value, else the DTD's default. */
export function attribute(element: Element, name: string): string | undefined {
    return element.attributes[name] ?? attributeSpec(element.name, name)?.default;
}

export function childrenNamed(element: Element | undefined, name: string): Element[] {
    return element?.children.filter((candidate) => candidate.name === name && !candidate.extension) ?? [];
}

export function child(element: Element | undefined, name: string): Element | undefined {
    return element?.children.find((candidate) => candidate.name === name && !candidate.extension);
}

const PASSWORD_IN_URL = /:\/\/[^\s/:@]*:[^\s/]+@/;

/** Attributes that can hold a credential, and how to tell that one does. */
const CREDENTIALS = new Map([
    ["init-info", /\b(pin|pass(word|phrase))\s*[(=]/i],
    ...["proxy-scheme", "http-proxy-url", "socks-server-url", "url"].map((name) => [name, PASSWORD_IN_URL] as const),
]);

/** Inline private keys, RADIUS secrets, PINs and passwords in URLs are secret whether or not the user marked them. */
export function isSecret(element: Element, name: string): boolean {
    const isKnownSecret =
        name === TEXT
            ? element.name === "private" || element.name === "radius-shared-secret"
            : CREDENTIALS.get(name)?.test(element.attributes[name] ?? "");
    return isKnownSecret || (element.secret?.includes(name) ?? false);
}

/** An attribute's written value, or the element's text for `TEXT`. */
export function written(element: Element, name: string): string | undefined {
    return name === TEXT ? element.text : element.attributes[name];
}

export function isPending(element: Element, name: string): boolean {
    return element.pending?.includes(name) ?? false;
}

/** A value as a message may show it. */
export function shown(element: Element, name: string): string {
    if (isSecret(element, name)) {
        return MASK;
    }
    return JSON.stringify(name === TEXT ? element.text : attribute(element, name));
}

/** An element together with the way to it from the root. */
export interface Located {
    readonly element: Element;
    readonly parent?: Located;
    /** Its number among the siblings of the same name, from 1. */
    readonly position: number;
}

/** Visits every element in document order, parents first. It does not look inside extension elements. */
export function walk(root: Element, visit: (at: Located) => void): void {
    const descend = (at: Located): void => {
        visit(at);
        if (!at.element.extension && at.element.children.length > 0) {
            locatedChildren(at).forEach(descend);
        }
    };
    descend({ element: root, position: 1 });
}

export function locatedChildren(parent: Located): Located[] {
    const seen = new Map<string, number>();
    return parent.element.children.map((element) => {
        const position = (seen.get(element.name) ?? 0) + 1;
        seen.set(element.name, position);
        return { element, parent, position };
    });
}

const NAMING_ATTRIBUTE = new Map([
    ["listener", "id"],
    ["connection", "name"],
    ["authentication", "name"],
    ["group", "name"],
    ["rule", "group"],
]);

/** The path that findings carry, such as `connections/connection[office]/selector/ip[2]`. */
export function pathOf(at: Located): string {
    if (!at.parent) {
        return at.element.name;
    }
    const { element } = at;
    const naming = NAMING_ATTRIBUTE.get(element.name);
    const given = naming && !isSecret(element, naming) ? element.attributes[naming] : undefined;
    const label = given || (naming || at.position > 1 ? at.position : undefined);
    const step = label === undefined ? element.name : `${element.name}[${label}]`;
    return at.parent.parent ? `${pathOf(at.parent)}/${step}` : step;
}
