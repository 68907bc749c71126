// Tests of one field of a user's or a host's certificate.
import { isSecret, Located } from "../../document/tree";
import { FALSE, Lit, not } from "../logic/circuit";
import { ANY_RUN, globPattern, globPieces, literalPattern, Pattern, Piece, piecesPattern } from "../logic/pattern";
import { setAt, Situation, Text, valueAt } from "./inputs";
import { Space } from "./space";
import { Subject, ValueReader } from "./values";

export type Holder = "certificate" | "hostCertificate";

const SINGLE_VALUED = ["issuer-name", "subject-name", "serial-number"];
const DISTINGUISHED = ["issuer-name", "subject-name"];
const EXPANDED = ["subject-name", "altname-email", "altname-upn", "altname-fqdn"];
const SUBSTITUTION = /(%username%|%username-without-domain%|%hostname%)/;
const ANYTHING = globPattern("*", true);
const ANY_PURPOSE = ["anyExtendedKeyUsage", "2.5.29.37.0"].map((name) => literalPattern(name, true));

const withoutSpaces = (name: string): string => name.replace(/\s*,\s*/g, ",");
const flagOf = (holder: Holder): string => (holder === "certificate" ? "--certificate" : "--host-certificate");

function fieldKey(field: string): string {
    return field.replace(/-(.)/g, (_all, letter: string) => letter.toUpperCase());
}

export function hasCertificate({ inputs }: Space, holder: Holder): Lit {
    const whose = holder === "certificate" ? "user" : "client host";
    return inputs.exists([holder], `whether the ${whose} gives a certificate (${flagOf(holder)})`, () => ({}));
}

function fieldVariable({ inputs }: Space, holder: Holder, field: string): Text {
    const distinguished = DISTINGUISHED.includes(field);
    return inputs.text([holder, fieldKey(field)], `the certificate's ${field} (${flagOf(holder)} ${field}=VALUE)`, {
        // A certificate may hold any text, or an empty subject.
        kind: field === "ca-list" ? "name" : "text",
        many: !SINGLE_VALUED.includes(field),
        ordinary: distinguished ? "CN=other" : field === "serial-number" ? "1" : "other",
        normalize: distinguished ? withoutSpaces : undefined,
    });
}

export function issuedBy(space: Space, holder: Holder, { element }: Located): Lit {
    const issuers = fieldVariable(space, holder, "ca-list");
    return space.inputs.fits(issuers, literalPattern(element.attributes.name), isSecret(element, "name"));
}

/** @param renamed Whether `set-user` has run, after which it is not known which name is put for `%username%`. */
export function testCertificate(
    reader: ValueReader,
    holder: Holder,
    renamed: boolean,
    authorities?: readonly Located[],
): { fits?: Lit; defined: Lit } {
    const { space, element } = reader;
    const { circuit, inputs } = space;
    const { field } = element.attributes;
    const variable = fieldVariable(space, holder, field);
    // Only the policy gives CAs their names, so no certificate has another.
    const named: Subject = (pattern) =>
        circuit.any(
            authorities!
                .filter(({ element: ca }) => pattern.test(ca.attributes.name))
                .map((at) => issuedBy(space, holder, at)),
        );
    const subject = field === "ca-list" && authorities ? named : reader.subject(variable);
    const distinguished = DISTINGUISHED.includes(field);
    const partial = ["ignore-prefix", "ignore-suffix"].filter(
        (name) => distinguished && element.attributes[name] === "yes",
    );
    const optional = (name: string, extra: Piece[]): Piece[][] => (partial.includes(name) ? [[], extra] : [[]]);

    const globFits = (name: string, glob: string): Lit => {
        const ignoresCase = name === "pattern";
        const patterns = (pieces: Piece[]): Pattern[] =>
            optional("ignore-prefix", [ANY_RUN, ","]).flatMap((prefix) =>
                optional("ignore-suffix", [",", ANY_RUN]).map((suffix) =>
                    piecesPattern([...prefix, ...pieces, ...suffix], ignoresCase),
                ),
            );
        if (!EXPANDED.includes(field) || !SUBSTITUTION.test(glob)) {
            return circuit.any(patterns(globPieces(glob)).map((pattern) => subject(pattern, reader.secret(name))));
        }
        const key = JSON.stringify([holder, field, patterns([glob]).map(({ source }) => source)]);
        return renamed ? reader.unknown("computed-value", key) : tiedToLogin(reader, key, variable, glob, patterns);
    };
    const globs = (name: string): Lit => {
        if (/[*?]/.test(element.attributes[name])) {
            reader.note("wildcards");
        }
        return distinguished
            ? globFits(name, withoutSpaces(element.attributes[name]))
            : reader.list(name, (item) => globFits(name, item));
    };
    const regexp = (name: string): Lit => {
        const fits = reader.regexp(name, distinguished ? spaced(space, holder, field) : subject);
        if (SUBSTITUTION.test(element.attributes[name])) {
            return reader.unknown("computed-value", element.attributes[name] + partial.join());
        }
        return partial.length === 0
            ? fits
            : circuit.or(fits, reader.unknown("several-attributes", element.attributes[name] + partial.join()));
    };

    const present = hasCertificate(space, holder);
    const fits = reader.oneOf({ pattern: globs, "pattern-case-sensitive": globs, regexp });
    const hasField = (): Lit => inputs.fits(variable, ANYTHING);
    reader.note("certificate-fields", present);
    if (field === "extended-key-usage" && element.attributes.explicit !== "yes") {
        const unrestricted = [not(hasField()), ...ANY_PURPOSE.map((pattern) => subject(pattern, false))];
        return { fits: circuit.any([fits ?? FALSE, ...unrestricted]), defined: present };
    }
    return { fits, defined: variable.many && field !== "ca-list" ? circuit.and(present, hasField()) : present };
}

/** A regular expression sees a name as the login gives it, spaces and all. The solver takes it as unrelated to the unspaced one. */
function spaced(space: Space, holder: Holder, field: string): Subject {
    const variable = space.inputs.text(
        [holder, fieldKey(field)],
        space.inputs.described.get(fieldVariable(space, holder, field))!.ask,
        {
            ordinary: "CN=other",
            kind: "text",
            view: "as written",
        },
    );
    return (pattern, secret) => space.inputs.fits(variable, pattern, secret);
}

/**
 * A pattern with `%username%` relates two strings, which automata cannot express. To the solver it is a free yes or
 * no, which is safe for proofs; a described login settles it, and a witness is given a field that fits.
 */
function tiedToLogin(
    reader: ValueReader,
    key: string,
    variable: Text,
    glob: string,
    patterns: (pieces: Piece[]) => Pattern[],
): Lit {
    const field = reader.space.inputs.described.get(variable)!;
    const expand = ({ user, fqdn }: Situation): Pattern[] | undefined => {
        const names = new Map([
            ["%username%", user],
            ["%username-without-domain%", typeof user === "string" ? user.replace(/^.*\\|@.*$/g, "") : undefined],
            ["%hostname%", fqdn ?? undefined],
        ]);
        const pieces = glob
            .split(SUBSTITUTION)
            .flatMap((part) => (names.has(part) ? [names.get(part)] : globPieces(part)));
        return pieces.includes(undefined) ? undefined : patterns(pieces as Piece[]);
    };
    const secret = ["pattern", "pattern-case-sensitive"].some((name) => reader.secret(name));
    const needsName = glob.includes("%hostname%");
    return reader.space.inputs.custom(key, {
        path: field.path,
        ask: needsName ? `${field.ask} and the client's DNS name (--fqdn)` : field.ask,
        derived: secret ? "secret" : "plain",
        read(situation) {
            const values = field.read(situation) as string[] | undefined;
            const expanded = expand(situation);
            const fits = values?.some((value) => expanded?.some((pattern) => pattern.test(value)));
            return values && expanded && (fits ? [true] : []);
        },
        write(situation, values) {
            if (needsName && situation.fqdn === undefined) {
                situation.fqdn = "client.example";
            }
            const present = valueAt(situation, field.path);
            const fitting = values.length > 0 ? expand(situation)?.[0].sample!("x") : undefined;
            if (fitting !== undefined) {
                setAt(
                    situation,
                    field.path,
                    variable.many ? [...((present as string[] | undefined) ?? []), fitting] : fitting,
                );
            } else if (present === undefined) {
                field.write(situation, variable.ordinary);
            }
        },
    });
}
