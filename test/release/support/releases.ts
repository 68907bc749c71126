// What is frozen of each release, in a folder named after its commit.
import { createHash } from "node:crypto";
import { readdirSync, readFileSync } from "node:fs";
import { basename, join } from "node:path";
import * as tectia from "../../../lib";
import { Folder } from "./folder";
import { Values } from "./placeholders";

const FOLDER = join(__dirname, "..");

/** What had happened when a recording was made. Hosts are given by name. */
export interface Story {
    readonly name: string;
    /** The edition of the program that ran last. */
    readonly edition: number;
    /** The hosts on which that edition still has work to do. */
    readonly unfinished: readonly string[];
    /** Those that do not hold what the state says they were given. */
    readonly drifted: readonly string[];
    /** Those that a destroy gives their original back. */
    readonly restored: readonly string[];
}

export interface Recording {
    readonly story: Story;
    /** As `pulumi stack export --show-secrets` prints it. */
    readonly state: any;
    /** The folder that holds each host's file. */
    readonly hosts: Readonly<Record<string, Folder>>;
}

export interface ProgramInput {
    readonly story: string;
    readonly edition: number;
    readonly values: Values;
}

export class Release {
    constructor(readonly commit: string) {}

    path(...names: string[]): string {
        return join(FOLDER, this.commit, ...names);
    }

    policies(): Record<string, tectia.Policy> {
        return module.require(this.path("policies")).default;
    }

    digests(): Record<string, string> {
        return JSON.parse(readFileSync(this.path("recorded/digests.json"), "utf8"));
    }

    stories(): string[] {
        return readdirSync(this.path("recorded/stacks")).map((file) => basename(file, ".json"));
    }

    /** With its placeholders. */
    recording(story: string): Recording {
        return JSON.parse(readFileSync(this.path(`recorded/stacks/${story}.json`), "utf8"));
    }

    /** What the release's program asks of today's code. */
    args(input: ProgramInput): tectia.ServerConfigArgs {
        return module.require(this.path("program/args.js")).argsFor(tectia, input);
    }
}

export function releases(): Release[] {
    return readdirSync(FOLDER)
        .filter((name) => /^[0-9a-f]{7,}$/.test(name))
        .map((commit) => new Release(commit));
}

export async function digestOfXml(policy: tectia.Policy): Promise<string> {
    return createHash("sha256")
        .update(await policy.toXml())
        .digest("hex");
}
