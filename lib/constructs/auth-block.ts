import { Element } from "../document/tree";
import type { Group } from "./group";
import { filled, list, many, one } from "./mapping/children";
import { Construct, isConstruct, constructorArguments, optionsOf } from "./mapping/construct";
import { constructShape } from "./mapping/constructs";
import { Input, OneOrMany } from "./mapping/inputs";
import { Field, handledElsewhere, newElement, restricting, shape, Shape } from "./mapping/shape";
import { Site } from "./mapping/site";
import { attr, reference } from "./mapping/values";
import { AuthMethods, methodsField } from "./options/auth-methods";
import { Action, actionField, FileOrText, fileOrTextFields, Placeable, single } from "./options/common";
import { Match } from "./options/selector";
import { matchField } from "./options/selector-shape";

/** One field to store with the connection, from `value`, `file` or `text` [unconfirmed]. */
export interface BlackboardEntry extends FileOrText {
    /** The field's name. */
    readonly field: Input<string>;
    /** Its value. */
    readonly value?: Input<string>;
}

/** Checks of the operating system that this block waives. */
export interface LoginRestrictions {
    /** Admits a user whose password has expired. */
    readonly ignorePasswordExpiration?: Input<boolean>;
    /** Ignores AIX's ban on remote login. */
    readonly ignoreAixRlogin?: Input<boolean>;
    /** Ignores AIX's ban on local login. */
    readonly ignoreAixLogin?: Input<boolean>;
    /** Ignores a "no permission" answer from NIS+. */
    readonly ignoreNisplusNoPermission?: Input<boolean>;
}

export interface AuthBlockProps extends Placeable {
    /**
     * Who enters this block. Once in, a user never falls through to a later one.
     * @default everyone
     */
    readonly match?: Match;
    /**
     * The result when the methods are passed and no child matches.
     * @default "allow"
     */
    readonly action?: Input<Action>;
    /**
     * The user must pass one of these.
     * @default nothing is asked here
     */
    readonly methods?: AuthMethods;
    /** The next step: after the methods, the first child that matches is entered. */
    readonly children?: readonly AuthBlock[];
    /**
     * Says on purpose that this block admits users who have given no credential.
     * @default false
     */
    readonly withoutCredential?: boolean;
    /** Gives the user this group's service rule, whatever the groups match. A plain name needs no `Group`. */
    readonly setGroup?: Group | Input<string>;
    /** The account that the session runs as [unconfirmed]. */
    readonly setUser?: Input<string>;
    /** A command that runs as root, and must approve the login. */
    readonly mapper?: Input<string>;
    /**
     * Lets the client try another key when the children refuse the first [unconfirmed].
     * @default false
     */
    readonly repeatBlock?: Input<boolean>;
    /** Fields to store with the connection. */
    readonly setBlackboard?: readonly BlackboardEntry[];
    /** Checks of the operating system to waive. */
    readonly loginRestrictions?: OneOrMany<LoginRestrictions>;
    /** @internal Set by the components whose blocks are joined: see synthesis/factors.ts. */
    readonly factor?: { readonly role: "managed key" | "second"; readonly yieldsTo?: Match };
}

/**
 * One step of authentication. The first block that matches is entered; a login that matches none is denied
 * [unconfirmed].
 *
 * @example
 * // A key, and then PAM.
 * new tectia.AuthBlock("key", {
 *     methods: { publickey: {} },
 *     children: [new tectia.AuthBlock("pam", { methods: { keyboardInteractive: { submethods: [{ type: "pam" }] } } })],
 * });
 */
export class AuthBlock extends Construct<"AuthBlock"> {
    constructor(name: string, props?: AuthBlockProps);
    constructor(props?: AuthBlockProps);
    constructor(...args: unknown[]) {
        super(...constructorArguments("AuthBlock", args));
    }
}

const withoutCredential: Field = {
    write(value, into, site) {
        into.withoutCredential = typeof value === "boolean" ? value : site.wrongType(value, "true or false");
    },
    read: (element) => element.withoutCredential,
};

/** @internal The blocks that have a `factor`, with the selectors that each yields to. */
export const FACTORS = new WeakMap<Element, { readonly role: unknown; readonly yieldsTo: readonly Element[] }>();

const factor: Field = {
    write(value, into, site) {
        const { role, yieldsTo } = value as NonNullable<AuthBlockProps["factor"]>;
        const holder = newElement("authentication", site);
        if (yieldsTo) {
            // The component's guarantees report any mistake in it.
            matchField.write(yieldsTo, holder, new Site([], site.place));
        }
        FACTORS.set(into, { role, yieldsTo: holder.children });
    },
    read: () => undefined,
};

const nestedBlock: Shape = {
    element: "authentication",
    fields: {},
    write(value, site) {
        if (isConstruct(value) && optionsOf(value).placement !== undefined) {
            site.error(
                "placement",
                "Only a policy's own blocks take a placement. Remove it, and order the children as they should be tried.",
            );
        }
        return authBlockShape.write(value, site);
    },
    read: (element, reading) => authBlockShape.read(element, reading),
};

/** @internal */
export const authBlockShape: Shape = constructShape<AuthBlockProps>(
    "AuthBlock",
    "authentication",
    {
        match: matchField,
        action: actionField,
        withoutCredential,
        setGroup: reference("set-group", "Group"),
        repeatBlock: attr("repeat-block"),
        setBlackboard: list(
            shape<BlackboardEntry>("set-blackboard", {
                field: attr("field"),
                value: attr("value"),
                ...fileOrTextFields,
            }),
        ),
        loginRestrictions: many(
            shape<LoginRestrictions>("login-restrictions", {
                ignorePasswordExpiration: attr("ignore-password-expiration"),
                ignoreAixRlogin: attr("ignore-aix-rlogin"),
                ignoreAixLogin: attr("ignore-aix-login"),
                ignoreNisplusNoPermission: attr("ignore-nisplus-no-permission"),
            }),
        ),
        methods: methodsField,
        mapper: restricting(one(single("mapper", "command"))),
        setUser: restricting(one(single("set-user", "name"))),
        children: filled(list(nestedBlock)),
        placement: handledElsewhere,
        factor,
    },
    { nameAttribute: "name" },
);
