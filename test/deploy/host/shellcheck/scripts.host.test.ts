import assert from "node:assert/strict";
import { skipUnless } from "../../../support/skip";
import { sendEverything, Sent } from "./sessions";
import { hasShellCheck, Script, shellCheck } from "./shellcheck";
import { requestPlaces, shellBlocks } from "./sources";

const ADD_A_SESSION = "No recorded session sent this, so ShellCheck has not read it. Add one to sessions.ts.";

describe("the shell text that is sent to a host", () => {
    let sent: Sent;
    before(async () => (sent = await sendEverything()));

    function firstOf(kind: string): Script {
        return sent.scripts.find(({ name }) => name.startsWith(`${kind}.`)) ?? assert.fail(`No ${kind} was recorded.`);
    }

    it("passes ShellCheck as POSIX sh", function () {
        skipUnless(this, hasShellCheck(), "shellcheck is not installed");
        assert.deepEqual(sent.scripts.flatMap(shellCheck), []);
    });

    it("would fail it with a bashism or a slip in quoting, in every kind of script", function () {
        skipUnless(this, hasShellCheck(), "shellcheck is not installed");
        for (const { name, text } of ["command", "bootstrap", "sudo", "input", "guard"].map(firstOf)) {
            const findings: string[] = shellCheck({ name, text: `${text}\n[[ -f a ]]\nrm $1\nrm '$1'\n` });
            for (const code of ["SC3010", "SC2086", "SC2016"]) {
                assert.ok(findings.join().includes(code), `${code} was not found in ${name}`);
            }
        }
    });

    it("gives a reason with each exception, and names its codes", () => {
        const directives: string[] = sent.scripts.flatMap(({ text }) => text.match(/# *shellcheck .*/g) ?? []);
        directives.forEach((directive) => assert.match(directive, /^# shellcheck disable=SC\d+(,SC\d+)* # \w/));
    });

    it("takes in every sh block of the library", () => {
        const blocks = shellBlocks();
        assert.notEqual(blocks.length, 0);
        for (const { place, pieces } of blocks) {
            const wasSent = sent.scripts.some(({ text }) => pieces.every((piece) => text.includes(piece)));
            assert.ok(wasSent, `${place} ${ADD_A_SESSION}`);
        }
    });

    it("takes in every request that the library makes", () => {
        const places: string[] = requestPlaces();
        assert.notEqual(places.length, 0);
        for (const place of places) {
            const wasMade = sent.callers.some((frame) => frame.includes(place));
            assert.ok(wasMade, `${place} ${ADD_A_SESSION}`);
        }
    });
});
