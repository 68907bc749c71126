import { child, PolicyDocument } from "./tree";

function isFips({ root }: PolicyDocument): boolean {
    return child(child(root, "params"), "crypto-lib")?.attributes.mode === "fips";
}

/** Said only of the change that turns the mode on: a file does not show how its host key was made. */
export function fipsAdvice(old: PolicyDocument, next: PolicyDocument): string | undefined {
    return isFips(next) && !isFips(old)
        ? "This turns FIPS mode on, so a host key that was made without it must be made anew, and clients given the new one."
        : undefined;
}
