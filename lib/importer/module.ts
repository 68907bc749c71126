// Puts the module together.
import { format } from "prettier";
import { markCatchAlls } from "../constructs/compose/catch-alls";
import { Construct } from "../constructs/mapping/construct";
import { Reading } from "../constructs/mapping/reading";
import { convert } from "../constructs/synthesis/from-document";
import { PolicyDocument } from "../document/tree";
import { MANAGED_COMMENT } from "../document/write";
import { secretBlanker } from "./blank-secrets";
import { Expression, expressionOf, Member, membersOf, usesHost } from "./expression";
import { HostDocument } from "./families";
import { nameGroups, rulesHoldGroups, WithGroups, withGroupsInRules, withGroupsListed } from "./groups";
import { HostTable } from "./host-table";
import { mergePolicies } from "./merge";
import { ConfigKeys } from "./secrets";
import { Tables } from "./tables";
import { commentLines, Identifiers, propertyName, sourceOf, typeName, WHEN } from "./typescript";

const STYLE = { parser: "typescript", printWidth: 120, tabWidth: 4 };

export class ModuleWriter {
    private readonly identifiers = new Identifiers(["tectia", "pulumi", "config", "policy", "host", "when"]);
    private readonly statements: string[] = [];
    private readonly blank: (comments: readonly string[]) => readonly string[];

    /**
     * @param keys Absent when secrets stay in the module.
     * @param secrets What comments must not show.
     */
    constructor(
        private readonly keys: ConfigKeys | undefined,
        secrets: readonly string[],
    ) {
        this.blank = keys ? secretBlanker(secrets) : (comments) => comments;
    }

    single(file: HostDocument): Promise<string> {
        const [{ value, comments }] = this.policiesOf([file]);
        const { constants, policy } = nameGroups(this.folded(value), this.identifiers);
        this.statements.push(constants, `${commentLines(comments)}const policy = ${sourceOf(policy)};\n`);
        return this.source("policy");
    }

    fleet(families: readonly (readonly HostDocument[])[]): Promise<string> {
        const parts = families.map((family) => (family.length > 1 ? this.family(family) : this.loner(family[0])));
        const isWhole = parts.length === 1 && families[0].length > 1;
        return this.source(isWhole ? parts[0].replace("...", "") : `{\n${parts.join(",\n")}}`);
    }

    /** Defines what one host needs, and gives its part of the default export. */
    private loner(file: HostDocument): string {
        const [{ value, comments }] = this.policiesOf([file]);
        const name = this.identifiers.for(`policy for ${file.host}`);
        this.define(`${name}()`, this.folded(value), comments);
        return `${propertyName(file.host)}: ${name}()`;
    }

    /** The same, for hosts that share most of their policy. */
    private family(files: readonly HostDocument[]): string {
        const [hosts, name] = ["hosts", "policyFor"].map((wanted) => this.identifiers.for(wanted));
        const type = typeName(hosts.replace("hosts", "host"));
        const table = new HostTable(
            files.map(({ host }) => host),
            type,
        );
        const held = this.policiesOf(files).map((member, index) => ({
            host: files[index].host,
            value: { kind: "object", members: [{ ...member, key: "policy" }] } as const,
        }));
        const [{ value, comments }] = membersOf(mergePolicies(held, table));
        this.statements.push(...table.definitions(hosts));
        const byHost = usesHost(value);
        this.define(`${name}(${byHost ? `host: ${type}` : ""})`, this.folded(value, table), comments);
        return `...Object.fromEntries(${hosts}.map((host) => [host.name, ${name}(${byHost ? "host" : ""})]))`;
    }

    private define(head: string, value: Expression, comments: readonly string[]): void {
        const { constants, policy } = nameGroups(value, this.identifiers.inner());
        const body = `${constants}\nreturn ${sourceOf(policy)};`;
        this.statements.push(`${commentLines(comments)}function ${head}: tectia.Policy {\n${body}\n}\n`);
    }

    private folded(policy: Expression, hosts?: HostTable): Expression {
        const tables = new Tables(this.identifiers, hosts);
        const folded = tables.fold(policy);
        this.statements.push(...tables.definitions());
        return folded;
    }

    /** All hold their groups in the same way, so that they can be merged. */
    private policiesOf(files: readonly HostDocument[]): Member[] {
        const read = files.map(({ document }) => this.read(document));
        const arrange = read.every(rulesHoldGroups) ? withGroupsInRules : withGroupsListed;
        return files.map(({ document }, at) => ({
            value: arrange(read[at]),
            comments: this.clean(document.root.comments),
        }));
    }

    private read(document: PolicyDocument): WithGroups {
        const reading = new Reading(this.keys?.read.bind(this.keys));
        const { props, groups } = convert(document, reading);
        markCatchAlls(props);
        const [policy, list] = [new Construct("Policy", undefined, props, {}), groups].map((value) =>
            expressionOf(value, (owner, key) => this.clean(reading.commentsAt(owner, key))),
        );
        return { policy, groups: list };
    }

    private clean(comments: readonly string[] = []): readonly string[] {
        return this.blank(comments.filter((comment) => comment !== MANAGED_COMMENT));
    }

    private source(exported: string): Promise<string> {
        const hasSecrets = Boolean(this.keys?.moved.length);
        const text = [
            `${hasSecrets ? 'import * as pulumi from "@pulumi/pulumi";\n' : ""}import * as tectia from "pulumi-tectia";\n`,
            hasSecrets ? "const config = new pulumi.Config();\n" : "",
            ...this.statements,
            this.statements.some((statement) => statement.includes("...when(")) ? WHEN : "",
            `export default ${exported};\n`,
        ];
        return format(text.join("\n"), STYLE);
    }
}
