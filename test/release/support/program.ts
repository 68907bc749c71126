// A release's program on the real engine.
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { Stack } from "../../support/pulumi";
import { ProgramInput } from "./releases";

export function giveInput(stack: Stack, input: ProgramInput): void {
    writeFileSync(join(stack.project, "input.json"), JSON.stringify(input));
}
