// The dialogues of keyboard-interactive authentication.
import { didYouMean } from "../../document/nearest";
import { filled, list, one } from "../mapping/children";
import { isOptions } from "../mapping/construct";
import { Input, reveal } from "../mapping/inputs";
import { Field, Fields, restricting, shape, Shape } from "../mapping/shape";
import { attr } from "../mapping/values";
import { fileOrText, FileOrText } from "./common";

export type Submethod =
    PamSubmethod | PasswordSubmethod | SecurIdSubmethod | RadiusSubmethod | AixLamSubmethod | GenericSubmethod;

export interface PamSubmethod {
    /** PAM (Unix). */
    readonly type: "pam";
    /**
     * The PAM service.
     * @default the policy's `pam.serviceName`
     */
    readonly serviceName?: Input<string>;
    /**
     * The path of the PAM library.
     * @default the policy's `pam.dllPath`
     */
    readonly dllPath?: Input<string>;
}

export interface PasswordSubmethod {
    /** The account's password. */
    readonly type: "password";
}

export interface SecurIdSubmethod {
    /** RSA SecurID. */
    readonly type: "securid";
    /** The path of the SecurID library. */
    readonly dllPath?: Input<string>;
}

export interface RadiusSubmethod {
    /** RADIUS, with PAP. */
    readonly type: "radius";
    /** The servers, each tried when the one before is unreachable. */
    readonly servers: readonly RadiusServer[];
}

export interface RadiusServer {
    /** Its address or host name. */
    readonly address: Input<string>;
    /**
     * Its UDP port.
     * @default 1812
     */
    readonly port?: Input<number>;
    /**
     * The wait for its answer.
     * @default 10
     */
    readonly timeoutSeconds?: Input<number>;
    /** The name that this host gives itself to it. */
    readonly clientNasIdentifier?: Input<string>;
    /** The secret shared with it. A stray space or line end breaks it. Inline text is always treated as a secret. */
    readonly sharedSecret: FileOrText;
}

export interface AixLamSubmethod {
    /** AIX's loadable authentication modules. */
    readonly type: "aix-lam";
    /**
     * Lets the user change an expired password.
     * @default false
     */
    readonly enablePasswordChange?: Input<boolean>;
}

export interface GenericSubmethod {
    /** A plugin. */
    readonly type: "generic";
    /** The plugin's name. */
    readonly name: Input<string>;
    /** What is passed to it. */
    readonly params?: Input<string>;
}

const radiusServer = shape<RadiusServer>("radius-server", {
    address: attr("address"),
    port: attr("port"),
    timeoutSeconds: attr("timeout"),
    clientNasIdentifier: attr("client-nas-identifier"),
    sharedSecret: one(fileOrText("radius-shared-secret")),
});

const PREFIX = "submethod-";

function variant<Props extends Submethod>(type: Props["type"], fields: Fields<Omit<Props, "type">>): [string, Shape] {
    return [type, shape(PREFIX + type, { type: { write: () => undefined, read: () => type }, ...fields })];
}

const VARIANTS = new Map([
    variant<PamSubmethod>("pam", { serviceName: restricting(attr("service-name")), dllPath: attr("dll-path") }),
    variant<PasswordSubmethod>("password", {}),
    variant<SecurIdSubmethod>("securid", { dllPath: attr("dll-path") }),
    variant<RadiusSubmethod>("radius", { servers: list(radiusServer) }),
    variant<AixLamSubmethod>("aix-lam", { enablePasswordChange: attr("enable-password-change") }),
    variant<GenericSubmethod>("generic", { name: attr("name"), params: attr("params") }),
]);

const submethod: Shape = {
    element: PREFIX,
    fields: {},
    write(value, site) {
        const type = isOptions(value) ? reveal(value.type) : undefined;
        const types = [...VARIANTS.keys()];
        const chosen = VARIANTS.get(type as string);
        const hint = typeof type === "string" ? didYouMean(type, types) : "";
        return chosen
            ? chosen.write(value, site)
            : site.error("option-type", `A submethod needs a type, one of: ${types.join(", ")}.${hint}`);
    },
    read: (element, reading) => VARIANTS.get(element.name.slice(PREFIX.length))!.read(element, reading),
};

/** @internal */
export const submethodsField: Field = {
    ...filled(list(submethod, ({ children }) => children.filter(({ extension }) => !extension))),
    shapes: [...VARIANTS.values()],
};
