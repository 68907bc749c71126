// How long the built `tectia-policy` takes to question a drifted fleet of bank files, start-up and reading included.
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { bankFleet } from "../practice/bank";
import { measure, printTable } from "./support/command";

const SIZES = process.argv.length > 2 ? process.argv.slice(2).map(Number) : [300, 3000];

/** Each command line, and the exit status of the right answer. */
const QUESTIONS: readonly (readonly [string, number])[] = [
    ["survey hosts", 1],
    ["survey hosts --against hosts/sftp01.xml", 1],
    ["who hosts --user sftp_initech", 0],
];

const folder = mkdtempSync(join(tmpdir(), "tectia-bench-"));
try {
    mkdirSync(join(folder, "hosts"));
    const columns = SIZES.toSorted((a, b) => a - b).map((size) => {
        bankFleet(size).forEach(({ host, xml }) => writeFileSync(join(folder, "hosts", `${host}.xml`), xml));
        return [`${size.toLocaleString("en")} files`, ...QUESTIONS.map((question) => measure(folder, ...question))];
    });
    printTable([["Question", ...QUESTIONS.map(([line]) => `\`${line}\``)], ...columns]);
} finally {
    rmSync(folder, { recursive: true, force: true });
}
