// Runs a check on random policies, and cuts those on which it fails down to what it takes.
import { isSound, TESTS, without } from "./random";
import { everyNode, Node, xmlOf } from "./tree";

const lacking = (node: Node, key: number, attribute: string): Node => ({
    ...node,
    attributes: Object.fromEntries(
        Object.entries(node.attributes).filter(([name]) => node.key !== key || name !== attribute),
    ),
    children: node.children.map((child) => lacking(child, key, attribute)),
});

/** Gives what `check` gives. If that throws, the error shows the smallest policies that fail in the same way. */
export function shrinking<Result>(policies: Node[], check: (...policies: Node[]) => Result): Result {
    const failure = (tried: Node[]): Error | undefined => {
        try {
            return void check(...tried);
        } catch (error) {
            return error as Error;
        }
    };
    try {
        return check(...policies);
    } catch (error) {
        const kindOf = (found?: Error) => found?.message.split(/[:\n]/)[0];
        const text = (tried: Node[]) => tried.map((policy) => xmlOf(policy)).join("\n\n");
        const attempt = (cut: (policy: Node) => Node): void => {
            const tried = policies.map(cut);
            const smaller = text(tried) !== text(policies) && tried.every(isSound);
            policies = smaller && kindOf(failure(tried)) === kindOf(error as Error) ? tried : policies;
        };
        for (let before = ""; before !== text(policies);) {
            before = text(policies);
            for (const key of new Set(policies.flatMap(everyNode).map((it) => it.key))) {
                attempt((policy) => without(policy, [key]));
            }
            for (const { key, name, attributes } of policies.flatMap(everyNode)) {
                const optional = Object.keys(attributes).filter((it) => !TESTS[name] || it === "allow-undefined");
                optional.forEach((attribute) => attempt((policy) => lacking(policy, key, attribute)));
            }
        }
        throw new Error(`${failure(policies)!.message}\n\n${text(policies)}`, { cause: error });
    }
}
