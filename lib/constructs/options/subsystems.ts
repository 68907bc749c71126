import { childrenNamed, Element } from "../../document/tree";
import { SFTP_APPLICATION } from "../../schema/paths";
import { filled, list, one } from "../mapping/children";
import { Input } from "../mapping/inputs";
import { Field, Fields, restricting, shape } from "../mapping/shape";
import { attr } from "../mapping/values";
import { Action, actionField } from "./common";

/** File transfer, or the settings of another subsystem. */
export interface SubsystemSettings {
    /**
     * Whether the user may start it.
     * @default "allow"
     */
    readonly action?: Input<Action>;
    /**
     * The program that serves it.
     * @default "sft-server-g3" for `sftp`
     */
    readonly application?: Input<string>;
    /** The folder to confine it to (Unix). `%homedir%` and `%username%` are expanded. */
    readonly chroot?: Input<string>;
    /**
     * Logs what it does.
     * @default true
     */
    readonly audit?: Input<boolean>;
    /** Starts the program without the user's shell [unconfirmed]. */
    readonly execDirectly?: Input<boolean>;
    /** Settings passed to the program, such as `virtual-folder` on Windows [unconfirmed]. */
    readonly attributes?: readonly SubsystemAttribute[];
}

export interface Subsystem extends SubsystemSettings {
    /** The name that clients ask for. */
    readonly type: Input<string>;
}

export interface SubsystemAttribute {
    /** The setting's name. */
    readonly name: Input<string>;
    /** Its value. */
    readonly value?: Input<string>;
}

const settings: Fields<SubsystemSettings> = {
    action: actionField,
    application: attr("application"),
    chroot: restricting(attr("chroot")),
    audit: attr("audit"),
    execDirectly: attr("exec-directly"),
    attributes: filled(list(shape<SubsystemAttribute>("attribute", { name: attr("name"), value: attr("value") }))),
};

const sftp = shape<SubsystemSettings>("subsystem", settings, {
    short: "action",
    notEmpty: true,
    preset: { type: "sftp", application: SFTP_APPLICATION },
});

/** `sftp` is written first and always names a program, so it can stand only for a subsystem that does too. */
function shortSftp(rule: Element): Element | undefined {
    const [first] = childrenNamed(rule, "subsystem");
    return first?.attributes.type === "sftp" && first.attributes.application !== undefined ? first : undefined;
}

/** @internal */
export const sftpField: Field = {
    ...restricting(one(sftp)),
    read(rule, reading) {
        const element = shortSftp(rule);
        return element && sftp.read(element, reading);
    },
};

/** @internal */
export const subsystemsField = restricting(
    list(shape<Subsystem>("subsystem", { type: attr("type"), ...settings }), (rule) =>
        childrenNamed(rule, "subsystem").slice(shortSftp(rule) ? 1 : 0),
    ),
);
