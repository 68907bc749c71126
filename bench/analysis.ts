// How long the built `tectia-policy` takes to answer questions about large policies, start-up and reading included.
import { mkdirSync, mkdtempSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { independentGroups, mixedPolicy } from "./analysis/policies";
import { measure, printTable, ROOT } from "./support/command";

const SIZES = process.argv.length > 2 ? process.argv.slice(2).map(Number) : [1000, 10_000];

/** True of both kinds of policy, and only every one of their rules shows that. */
const promising = (file: string): string => `const tectia = require("pulumi-tectia");
    module.exports = new tectia.Policy({
        include: [tectia.Policy.fromFile("${file}")],
        guarantees: [tectia.never("outside-shell", { except: { ip: "10.0.0.0/8" }, request: "terminal" })],
    });`;

/** Each question, its command line, and the exit status of the right answer. */
const QUESTIONS: readonly (readonly [string, string, number])[] = [
    ["`lint`", "lint mixed.xml", 0],
    ["a guarantee that holds (`validate`)", "validate mixed.js", 0],
    ["`diff`, three edits", "diff mixed.xml mixed-edited.xml", 1],
    ["`diff`, a refactoring", "diff mixed.xml mixed-refactored.xml", 0],
    ["`report`", "report mixed.xml", 0],
    ["independent groups: `lint`", "lint groups.xml", 0],
    ["independent groups: a guarantee", "validate groups.js", 0],
    ["independent groups: `diff`", "diff groups.xml groups-edited.xml", 1],
];

const folder = mkdtempSync(join(tmpdir(), "tectia-bench-"));

try {
    const write = (name: string, text: string): void => writeFileSync(join(folder, name), text);
    mkdirSync(join(folder, "node_modules"));
    symlinkSync(ROOT, join(folder, "node_modules/pulumi-tectia"));
    const columns = SIZES.map((size) => {
        for (const [name, make] of Object.entries({ mixed: mixedPolicy, groups: independentGroups })) {
            write(`${name}.xml`, make(size, "original"));
            write(`${name}-edited.xml`, make(size, "edited"));
            write(`${name}.js`, promising(`${name}.xml`));
        }
        write("mixed-refactored.xml", mixedPolicy(size, "refactored"));
        return [
            `${size.toLocaleString("en")} rules`,
            ...QUESTIONS.map(([, commandLine, status]) => measure(folder, commandLine, status)),
        ];
    });
    printTable([["Question", ...QUESTIONS.map(([title]) => title)], ...columns]);
} finally {
    rmSync(folder, { recursive: true, force: true });
}
