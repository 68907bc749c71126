/** Spells out the characters with which a value could start a line of its own, or disguise one. */
export function printable(text: string): string {
    return text.replace(/[\p{Cc}\p{Zl}\p{Zp}\u202a-\u202e\u2066-\u2069]/gu, (character) =>
        character < " "
            ? JSON.stringify(character).slice(1, -1)
            : `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`,
    );
}
