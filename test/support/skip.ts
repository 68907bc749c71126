/** Skips the test or suite, and says why, when `condition` is false. Under CI=true a skip is a failure. */
export function skipUnless(context: Mocha.Context, condition: unknown, missing: string): void {
    if (condition) {
        return;
    }
    if (process.env.CI === "true") {
        throw new Error(`Cannot skip under CI=true: ${missing}`);
    }
    console.log(`      skipped: ${missing}`);
    context.skip();
}
