import assert from "node:assert/strict";
import { Finding, Policy, PolicyError } from "../../lib/constructs/public";

export async function errorsOf(props: any): Promise<Finding[]> {
    return (await new Policy(props).validate()).filter(({ severity }) => severity === "error");
}

/** The findings with which `action` refuses. */
export function refusal(action: () => unknown): readonly Finding[] {
    try {
        action();
    } catch (error) {
        assert.ok(error instanceof PolicyError, String(error));
        return error.findings.filter(({ severity }) => severity === "error");
    }
    assert.fail("it was not refused");
}

/** The line of the caller, in its TypeScript source. */
export function thisLine(): number {
    return Number(/:(\d+):\d+\)?$/.exec(new Error().stack!.split("\n")[2])![1]);
}
