/** Controls, line separators, marks of direction, and the spaces and tags that have no width. */
const HIDDEN = /[\p{Cc}\p{Zl}\p{Zp}\p{Bidi_Control}\u200b\u2060-\u2064\ufeff\u{e0000}-\u{e007f}]/gu;

/** Spells out the characters with which a value could start a line of its own, or disguise one. */
export function printable(text: string): string {
    const code = (unit: string): string => `\\u${unit.charCodeAt(0).toString(16).padStart(4, "0")}`;
    return text.replace(HIDDEN, (character) =>
        character < " " ? JSON.stringify(character).slice(1, -1) : character.split("").map(code).join(""),
    );
}
