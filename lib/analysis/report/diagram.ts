// The authentication chains as trees that read from left to right, one for each top-level block.
import { matchesEveryone } from "../../document/credentials";
import { Located } from "../../document/tree";
import { METHOD_ELEMENTS } from "../../schema/elements";
import { methodWords, shortList, whoWords } from "../logins/wording";
import { DEFAULT_METHODS } from "../model/authentication";
import { allows, listed, visible, within } from "../model/elements";
import { Model } from "../model/model";
import { extensionsOf } from "../model/space";
import { bold, lines, Markup, markup } from "./html";
import { keyedOf } from "./keyed-blocks";
import { entry, Section } from "./section";

interface Box {
    readonly title: string;
    readonly facts: readonly string[];
    /** Whom its blocks take, in full. */
    readonly who?: readonly string[];
    readonly style?: "admit" | "refuse";
    readonly next: readonly Box[];
}

function outcome(admits: boolean, otherwise: boolean): Box {
    const word = admits ? "admit" : "refuse";
    return {
        title: otherwise ? `Otherwise ${word}` : word[0].toUpperCase() + word.slice(1),
        facts: [],
        style: word,
        next: [],
    };
}

/** Neighbours that differ only in their account and its keys share a box. */
function boxesOf(blocks: readonly Located[]): Box[] {
    const runs: Located[][] = [];
    blocks.forEach((block, index) => {
        const shape = keyedOf(block)?.shape;
        const continues = shape !== undefined && index > 0 && shape === keyedOf(blocks[index - 1])?.shape;
        (continues ? runs.at(-1)! : (runs[runs.length] = [])).push(block);
    });
    return runs.map(boxOf);
}

function boxOf(run: readonly Located[]): Box {
    const [block] = run;
    const { element } = block;
    const children = within(block, "authentication");
    const name = element.attributes.name === undefined ? "" : visible(element, "name");
    const methods = listed(within(block, ...METHOD_ELEMENTS).map(methodWords), "or");
    const accounts = run.flatMap((one) => keyedOf(one)?.account ?? []);
    const facts = [
        `If: ${run.length > 1 ? `user ${shortList(accounts, "or", 3)} (exact case)` : whoWords(block) || "anyone"}`,
        methods && `Must pass: ${methods}${accounts.length > 0 ? ", against the account's managed keys" : ""}`,
        ...within(block, "mapper").map((mapper) => `Mapper: ${visible(mapper.element, "command")}`),
        ...within(block, "set-user").map((account) => `Runs as: ${visible(account.element, "name")}`),
        ...extensionsOf(block).map((extension) => `Unknown effect: ${extension.name}`),
        element.attributes["set-group"] === undefined ? "" : `Joins group: ${visible(element, "set-group")}`,
    ];
    const ends = children.some((child) => matchesEveryone(child.element))
        ? []
        : [outcome(allows(block), children.length > 0)];
    const title =
        run.length > 1
            ? `${block.position} to ${run.at(-1)!.position}. A block for each account`
            : `${block.position}. ${name}`;
    return {
        title: title.trim(),
        facts,
        who: run.map((one) => whoWords(one, Infinity)),
        next: [...boxesOf(children), ...ends],
    };
}

function draw({ title, facts, style, next }: Box): Markup {
    const after = next.length > 0 && markup`<div class="next">${next.map(draw)}</div>`;
    return markup`<div class="chain"><div class="box ${style}">${bold(title)}${lines(facts)}</div>${after}</div>`;
}

function topBoxes({ authentication }: Model): Box[] {
    if (authentication.builtIn) {
        const facts = [`Must pass: ${listed(DEFAULT_METHODS, "or")}`];
        return [{ title: "Built-in methods", facts, next: [outcome(true, false)] }];
    }
    const blocks = authentication.top.choice.items;
    const rest = blocks.some(({ element }) => matchesEveryone(element))
        ? []
        : [{ title: "No block matches", facts: [], next: [outcome(false, false)] }];
    return [...boxesOf(blocks), ...rest];
}

export function diagram(model: Model): Section {
    return {
        title: "Authentication chains",
        intro: "A login enters the first block that it fits, at each depth, and never goes back. Failing a block's methods refuses it.",
        kind: "chains",
        headings: [],
        entries: topBoxes(model).map((box) => ({
            ...entry(box.title.replace(/^[\d to]+\. (?=.)/, ""), [draw(box)]),
            unsaid: box,
        })),
    };
}
