// The authentication chains as trees that read from left to right, one drawing for each top-level block.
import { matchesEveryone } from "../../document/credentials";
import { Located } from "../../document/tree";
import { METHOD_ELEMENTS } from "../../schema/elements";
import { methodWords, whoWords } from "../logins/wording";
import { DEFAULT_METHODS } from "../model/authentication";
import { allows, listed, visible, within } from "../model/elements";
import { Model } from "../model/model";
import { extensionsOf } from "../model/space";
import { Markup, markup } from "./html";

interface Box {
    readonly title: string;
    readonly lines: readonly string[];
    readonly style?: "admit" | "refuse";
    readonly next: readonly Box[];
}

const WIDTH = 250;
const OUTCOME_WIDTH = 150;
const GAP = 36;
const LINE = 16;
const PADDING = 7;
const LINE_LENGTH = 34;

function wrap(text: string): string[] {
    return (text.match(new RegExp(`\\S.{0,${LINE_LENGTH - 1}}(?=\\s|$)|\\S{${LINE_LENGTH}}`, "gu")) ?? []).map((line) =>
        line.trim(),
    );
}

function outcome(admits: boolean, otherwise: boolean): Box {
    const word = admits ? "admit" : "refuse";
    return {
        title: otherwise ? `Otherwise ${word}` : word[0].toUpperCase() + word.slice(1),
        lines: [],
        style: word,
        next: [],
    };
}

function boxOf(block: Located): Box {
    const { element } = block;
    const children = within(block, "authentication");
    const name = element.attributes.name === undefined ? "" : visible(element, "name");
    const methods = listed(within(block, ...METHOD_ELEMENTS).map(methodWords), "or");
    const facts = [
        `If: ${whoWords(block) || "anyone"}`,
        methods && `Must pass: ${methods}`,
        ...within(block, "mapper").map((mapper) => `Mapper: ${visible(mapper.element, "command")}`),
        ...within(block, "set-user").map((account) => `Runs as: ${visible(account.element, "name")}`),
        ...extensionsOf(block).map((extension) => `Unknown effect: ${extension.name}`),
        element.attributes["set-group"] === undefined ? "" : `Joins group: ${visible(element, "set-group")}`,
    ];
    const [title, ...more] = wrap(`${block.position}. ${name}`);
    const ends = children.some((child) => matchesEveryone(child.element))
        ? []
        : [outcome(allows(block), children.length > 0)];
    return { title, lines: [...more, ...facts.flatMap(wrap)], next: [...children.map(boxOf), ...ends] };
}

function draw(root: Box): Markup {
    const shapes: Markup[] = [];
    let right = 0;
    const middle = PADDING + LINE / 2;
    /** Gives the height that the box and all after it take up. */
    const place = ({ title, lines, style, next }: Box, x: number, y: number): number => {
        const width = style ? OUTCOME_WIDTH : WIDTH;
        const height = 2 * PADDING + LINE * (lines.length + 1);
        const texts = [title, ...lines].map(
            (line, index) =>
                markup`<text x="${x + 9}" y="${y + PADDING + 12 + LINE * index}" class="${index === 0 && "title"}">${line}</text>`,
        );
        shapes.push(
            markup`<rect x="${x}" y="${y}" width="${width}" height="${height}" rx="${style ? 15 : 5}" class="${style}"/>${texts}`,
        );
        right = Math.max(right, x + width);
        let below = y;
        for (const box of next) {
            shapes.push(
                markup`<path d="M${x + width} ${y + middle}h${GAP / 2}V${below + middle}h${GAP / 2}l-6 -4m6 4l-6 4"/>`,
            );
            below += place(box, x + width + GAP, below) + 8;
        }
        return Math.max(height, below - 8 - y);
    };
    const height = place(root, 1, 1) + 2;
    return markup`<svg width="${right + 1}" height="${height}" viewBox="0 0 ${right + 1} ${height}" role="group" aria-label="Chain ${root.title}">${shapes}</svg>\n`;
}

export function diagram({ authentication }: Model): Markup {
    if (authentication.builtIn) {
        return draw({
            title: "Built-in methods",
            lines: wrap(`Must pass: ${listed(DEFAULT_METHODS, "or")}`),
            next: [outcome(true, false)],
        });
    }
    const blocks = authentication.top.choice.items;
    const rest = blocks.some(({ element }) => matchesEveryone(element))
        ? []
        : [{ title: "No block matches", lines: [], next: [outcome(false, false)] }];
    return markup`${[...blocks.map(boxOf), ...rest].map(draw)}`;
}
