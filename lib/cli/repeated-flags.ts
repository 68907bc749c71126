import { Command } from "commander";

/** Taking the last of two values would answer another question. Only a flag whose help says "repeatable" may recur. */
export function refusingRepeats(command: Command): Command {
    const given = new Set<string>();
    for (const option of command.options) {
        if ((option.required || option.negate) && !option.description.includes("repeatable")) {
            command.on(`option:${option.name()}`, () => {
                if (given.has(option.attributeName())) {
                    command.error(`error: option '${option.flags}' is given more than once. Give one value.`);
                }
                given.add(option.attributeName());
            });
        }
    }
    return command;
}
