// An existing file becomes the module that its owner would have written.
import { compileFunction } from "node:vm";
import { format } from "prettier";
import { Construct } from "../constructs/mapping/construct";
import { Reading } from "../constructs/mapping/reading";
import * as tectia from "../constructs/public";
import { adoptPlaces, convert, usable } from "../constructs/synthesis/from-document";
import { render } from "../constructs/synthesis/render";
import { Finding } from "../document/finding";
import { ReadDocument } from "../document/read";
import { Element, Place, TEXT, written } from "../document/tree";
import { MANAGED_COMMENT } from "../document/write";
import { camelCase } from "../schema/values";
import { secretBlanker } from "./blank-secrets";
import { Code, commentLines, definition, Identifiers, Scope, stringLiteral } from "./typescript";

/** An inline secret that the module reads from Pulumi config. */
export interface MovedSecret {
    readonly key: string;
    readonly element: string;
    /** An attribute, or `TEXT`. */
    readonly name: string;
    readonly place?: Place;
}

export interface Imported {
    readonly source: string;
    readonly secrets: readonly MovedSecret[];
    /** Warnings about the file. */
    readonly findings: readonly Finding[];
}

const STYLE = { parser: "typescript", printWidth: 120, tabWidth: 4 };

/** @throws PolicyError when the file has errors, or when the module would not mean the same. */
export async function importFile(file: ReadDocument, inlineSecrets = false): Promise<Imported> {
    const secrets = new Map<string, string>();
    const moved: MovedSecret[] = [];
    const counts = new Map<string, number>();
    const moveToConfig = (element: Element, name: string): Code => {
        const base = element.name === "private" ? "hostPrivateKey" : camelCase(name === TEXT ? element.name : name);
        const count = (counts.get(base) ?? 0) + 1;
        counts.set(base, count);
        const key = base + (count === 1 ? "" : count);
        secrets.set(key, written(element, name)!);
        moved.push({ key, element: element.name, name, place: element.place });
        return new Code(`config.requireSecret(${stringLiteral(key)})`);
    };
    const reading = new Reading(inlineSecrets ? undefined : moveToConfig);
    const { document, findings } = usable(file);
    const { props, groups } = convert(document, reading);

    const blank = secretBlanker([...secrets.values()]);
    const clean = (comments: readonly string[]): string[] => {
        const own = comments.filter((comment) => comment !== MANAGED_COMMENT);
        return inlineSecrets ? own : blank(own);
    };
    const identifiers = new Identifiers(["tectia", "pulumi", "config", "policy"]);
    const names = new Map<unknown, string>(groups.map((group) => [group, identifiers.for(group.name!, "Group")]));
    const scope: Scope = {
        commentsAt: (owner, key) => clean(reading.commentsAt(owner, key)),
        nameOf: (value) => names.get(value),
    };
    const statements = [
        secrets.size > 0 ? "const config = new pulumi.Config();\n" : "",
        groups
            .map(
                (group, index) =>
                    `${commentLines(scope.commentsAt(groups, index))}const ${names.get(group)} = ${definition(group, scope)};\n`,
            )
            .join(""),
        `${commentLines(clean(file.root.comments ?? []))}const policy = new tectia.Policy(${definition(props, scope)});\n`,
    ];
    const body = await format(statements.join("\n"), STYLE);

    const made = render(run(body, secrets));
    adoptPlaces(document, made.document, made.findings);
    const imports = `${secrets.size > 0 ? 'import * as pulumi from "@pulumi/pulumi";\n' : ""}import * as tectia from "pulumi-tectia";\n`;
    return {
        source: `${imports}\n${body}\nexport default policy;\n`,
        secrets: moved,
        findings,
    };
}

/** Runs the very text that is printed, so that the check covers the generator and the formatter too. */
function run(body: string, secrets: ReadonlyMap<string, string>): Construct {
    class Config {
        requireSecret(key: string): string | undefined {
            return secrets.get(key);
        }
    }
    return compileFunction(`"use strict";\n${body}\nreturn policy;`, ["tectia", "pulumi"])(tectia, {
        Config,
    }) as Construct;
}
