// One key for each kind of test, because Tectia ANDs different kinds and ORs tests of one kind.
import { didYouMean } from "../../document/nearest";
import { childrenNamed, Element } from "../../document/tree";
import { attributeSpec } from "../../schema/elements";
import { camelCase } from "../../schema/values";
import { filled, many, orWord, readOneOrMany } from "../mapping/children";
import { isConstruct, isOptions } from "../mapping/construct";
import { allRestricting, Field, Fields, newElement, shape, Shape } from "../mapping/shape";
import { attr, explicitAttr, reference } from "../mapping/values";
import {
    AccountMatch,
    CertificateFieldMatch,
    everyone,
    FlagMatch,
    HostMatch,
    IpMatch,
    ListenerMatch,
    PatternMatch,
    PublicKeyMatch,
    Selector,
} from "./selector";

const allowUndefined = attr("allow-undefined");

export const hostFields = allRestricting<HostMatch>({
    address: attr("address"),
    fqdn: attr("fqdn"),
    fqdnRegexp: attr("fqdn-regexp"),
});

const patternFields: Fields<PatternMatch> = {
    ...allRestricting({
        pattern: attr("pattern"),
        patternCaseSensitive: attr("pattern-case-sensitive"),
        regexp: attr("regexp"),
    }),
    allowUndefined,
};

const certificateFields: Fields<CertificateFieldMatch> = {
    ...patternFields,
    ignorePrefix: attr("ignore-prefix"),
    ignoreSuffix: attr("ignore-suffix"),
    ...allRestricting({ explicit: attr("explicit") }),
};

const alternatives = (test: Shape): Field => filled(many(test));

function account(element: string): Field {
    const tests = allRestricting({
        name: attr("name"),
        nameCaseSensitive: attr("name-case-sensitive"),
        nameRegexp: attr("name-regexp"),
        id: attr("id"),
    });
    return alternatives(shape<AccountMatch>(element, { ...tests, allowUndefined }, { short: "name", notEmpty: true }));
}

function flag(element: string): Field {
    const fields = { ...allRestricting({ value: explicitAttr("value") }), allowUndefined };
    return alternatives(shape<FlagMatch>(element, fields, { short: "value", notEmpty: true }));
}

/** Tests that are keyed by their `field` attribute. `names` maps keys to fields, where the format fixes them. */
function byField(element: string, fields: Fields<PatternMatch>, names?: ReadonlyMap<string, string>): Field {
    const test = (field: string): Shape => {
        const plain = shape<PatternMatch>(element, fields, { short: "pattern", preset: { field }, notEmpty: true });
        // A file may name a field and no pattern. `{}` is refused as a slip, so that is said with a default.
        const said = (read: unknown): unknown =>
            isOptions(read) && Object.keys(read).length === 0 ? { allowUndefined: false } : read;
        return { ...plain, read: (from, reading) => said(plain.read(from, reading)) };
    };
    return {
        restricts: true,
        shapes: [test("")],
        write(value, into, site) {
            if (!isOptions(value)) {
                return site.wrongType(value, "an object with a pattern for each field");
            }
            if (Object.keys(value).length === 0) {
                return site.widens("empty");
            }
            for (const [key, given] of Object.entries(value)) {
                const [patterns, at] = site.enter(key, given);
                if (names && !names.has(key)) {
                    at.error(
                        "unknown-option",
                        `A certificate has no field "${key}".${didYouMean(key, [...names.keys()])}`,
                    );
                } else if (patterns === undefined) {
                    at.widens("undefined");
                } else {
                    alternatives(test(names?.get(key) ?? key)).write(patterns, into, at);
                }
            }
        },
        read(from, reading) {
            const tests = new Map<string, Element[]>();
            for (const found of childrenNamed(from, element)) {
                const { field } = found.attributes;
                (tests.get(field) ?? tests.set(field, []).get(field)!).push(found);
            }
            const options: Record<string, unknown> = Object.create(null);
            for (const [field, elements] of tests) {
                const key = names ? camelCase(field) : field;
                options[key] = readOneOrMany(elements, test(field), reading);
                reading.pin(options, key);
            }
            return tests.size === 0 ? undefined : options;
        },
    };
}

function certificate(element: string): Field {
    const { values } = attributeSpec(element, "field")!.type as { values: readonly string[] };
    return byField(element, certificateFields, new Map(values.map((field) => [camelCase(field), field])));
}

const listenerTests = allRestricting({
    name: reference("id", "Listener"),
    address: attr("address"),
    port: attr("port"),
});

const tests = shape<Selector>(
    "selector",
    {
        listener: alternatives(
            shape<ListenerMatch>("interface", { ...listenerTests, allowUndefined }, { short: "name", notEmpty: true }),
        ),
        ip: alternatives(shape<IpMatch>("ip", { ...hostFields, allowUndefined }, { short: "address", notEmpty: true })),
        user: account("user"),
        group: account("user-group"),
        privileged: flag("user-privileged"),
        passwordChangeNeeded: flag("user-password-change-needed"),
        publicKey: alternatives(
            orWord(
                true,
                shape<PublicKeyMatch>("publickey-passed", {
                    ...allRestricting({ lengthBits: attr("length") }),
                    allowUndefined,
                }),
            ),
        ),
        certificate: certificate("certificate"),
        hostCertificate: certificate("host-certificate"),
        blackboard: byField("blackboard", patternFields),
    },
    // It is not known whether the server stops at the first test that fails, before one that meets undefined data.
    { notEmpty: true, keepOrder: true },
);

const selector: Shape = {
    ...tests,
    write: (value, site) => (isConstruct(value, "everyone") ? newElement("selector", site) : tests.write(value, site)),
    read(element, reading) {
        const options = tests.read(element, reading) as object;
        return Object.keys(options).length > 0 ? options : everyone;
    },
};

const selectors = filled(many(selector));

/** `everyone` alone writes no selector. In a list it writes an empty one, which is how a file that has one is kept. */
export const matchField: Field = {
    ...selectors,
    write: (value, into, site) => (isConstruct(value, "everyone") ? undefined : selectors.write(value, into, site)),
    read(from, reading) {
        const match = selectors.read(from, reading);
        return match === everyone && from.name !== "group" ? [match] : match;
    },
};
