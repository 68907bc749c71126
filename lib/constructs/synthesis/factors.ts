// A login enters only one block. So an account that has both managed keys and a second factor needs both in one chain,
// whichever of `keyLogin` and `multiFactor` comes first.
import { Accounts } from "../../document/files/accounts";
import { child, childrenNamed, Element } from "../../document/tree";
import { FACTORS } from "../auth-block";
import { Site } from "../mapping/site";

const hasRole = (role: string) => (block: Element) => FACTORS.get(block)?.role === role;
const [isKeys, isSecond] = [hasRole("managed key"), hasRole("second")];

/** For each account, the selectors that may fit it, less the tests that name others. */
type ByAccount = ReadonlyMap<string, readonly Element[]>;

interface Step {
    readonly methods: readonly Element[];
    readonly takes: ByAccount;
    readonly spares: ByAccount;
    readonly from: Element;
}

export function joinFactors(section: Element | undefined, site: Site): void {
    const given = new Map<string, Element>();
    for (const keys of section?.children.filter(isKeys) ?? []) {
        refuseRepeats(keys, given, site);
        // With no block of its own, an account is refused. With an empty folder, the keys in its home would still count.
        keys.children = keys.children.filter((block) => child(block, "auth-publickey")?.content?.length !== 0);
        const blocks = section!.children;
        const written = blocks.indexOf(keys);
        const own = new Map(childrenNamed(keys, "authentication").map((block) => [accountOf(block), block]));
        const accounts = new Accounts([...own.keys()]);
        // It passes only second factors, which it takes over. Its guarantee reports any other block that is in its way.
        const index = blocks.slice(0, written).findLastIndex((block) => !isSecond(block)) + 1;
        const seconds = blocks.slice(index).filter(isSecond);
        const steps = seconds.map((from): Step => {
            const yieldsTo = blocks.indexOf(from) > written ? FACTORS.get(from)!.yieldsTo : [];
            return {
                from,
                methods: childrenNamed(child(from, "authentication"), "auth-keyboard-interactive"),
                takes: narrowed(selectorsOf(from), accounts),
                spares: narrowed(yieldsTo, accounts),
            };
        });
        own.forEach((block, account) => child(block, "authentication")?.children.push(...stepsFor(account, steps)));
        blocks.splice(index, 0, ...blocks.splice(written, 1));
        const isTakenOver = (block: Element): boolean =>
            seconds.includes(block) &&
            selectorsOf(block).every((selector) => {
                const tests = childrenNamed(selector, "user");
                return tests.length > 0 && tests.every((test) => accounts.cover(test));
            });
        section!.children = blocks.filter((block) => !isTakenOver(block));
    }
}

/** Only the first would count, so a key that the second adds would not work, and one that it revokes would. */
function refuseRepeats(keys: Element, given: Map<string, Element>, site: Site): void {
    for (const {
        attributes: { name = "" },
    } of childrenNamed(child(keys, "selector"), "user")) {
        const first = given.get(name.toLowerCase()) ?? keys;
        given.set(name.toLowerCase(), first);
        if (first !== keys) {
            const both = [first, keys].map(({ attributes }) => attributes.name).join(" and ");
            site.movedTo(keys.place ?? site.place).error(
                "managed-file",
                `The account "${name}" is in both ${both}, and only the first would count. Give all its keys, or [], in one of them.`,
            );
        }
    }
}

/** No selector fits everyone, as an empty one does. */
function selectorsOf(block: Element): Element[] {
    const selectors = childrenNamed(block, "selector");
    return selectors.length > 0 ? selectors : [{ name: "selector", attributes: {}, children: [] }];
}

function accountOf(block: Element): string {
    return child(child(block, "selector"), "user")?.attributes["name-case-sensitive"] ?? "";
}

function narrowed(selectors: readonly Element[], accounts: Accounts): ByAccount {
    const result = new Map<string, Element[]>();
    for (const selector of selectors) {
        const tests = childrenNamed(selector, "user");
        const others = selector.children.filter(({ name }) => name !== "user");
        const own = new Map<string, Element[]>(tests.length === 0 ? accounts.all.map((name) => [name, []]) : []);
        for (const test of tests) {
            new Set(accounts.fitting(test) ?? accounts.all).forEach((name) =>
                own.set(name, [...(own.get(name) ?? []), test]),
            );
        }
        own.forEach((fitting, name) =>
            result.set(name, [...(result.get(name) ?? []), { ...selector, children: [...fitting, ...others] }]),
        );
    }
    return result;
}

/** The first step that fits is the one taken, as among the blocks that they come from. */
function stepsFor(account: string, [step, ...later]: readonly Step[]): Element[] {
    if (!step) {
        return [];
    }
    const [takes, spares] = [step.takes.get(account), step.spares.get(account)];
    const rest = (): Element[] => stepsFor(account, later);
    const block = (children: readonly Element[]): Element => ({
        name: "authentication",
        attributes: {},
        children: children.map(copyOf),
        place: step.from.place,
    });
    // This account's own name, or no test at all.
    const isCertain = (selectors: readonly Element[] = []): boolean =>
        selectors.some(({ children }) =>
            children.every(
                (test) => test.name === "user" && test.attributes.name?.toLowerCase() === account.toLowerCase(),
            ),
        );
    if (!takes || isCertain(spares)) {
        return rest();
    }
    return [
        ...(spares ? [block([...spares, ...rest()])] : []),
        block([...(isCertain(takes) ? [] : takes), ...step.methods]),
        ...(isCertain(takes) ? [] : rest()),
    ];
}

function copyOf(element: Element): Element {
    return { ...element, attributes: { ...element.attributes }, children: element.children.map(copyOf) };
}
