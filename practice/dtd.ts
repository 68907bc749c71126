// A stand-in for the DTD that a Tectia host has, made from our own table of the format.
import { ELEMENTS } from "../lib/schema/elements";
import { AttributeSpec, ElementSpec, Particle } from "../lib/schema/types";

function particle({ names, min, max }: Particle): string {
    return `(${names.join("|")})${max > 1 ? (min > 0 ? "+" : "*") : min > 0 ? "" : "?"}`;
}

function contentModel({ content }: ElementSpec): string {
    if (typeof content === "string") {
        return content === "empty" ? "EMPTY" : "(#PCDATA)";
    }
    return `(${content.map((sequence) => `(${sequence.map(particle).join()})`).join("|")})`;
}

function presence({ required, default: value }: AttributeSpec): string {
    return required ? "#REQUIRED" : value === undefined ? "#IMPLIED" : `"${value}"`;
}

export function practiceDtd(): string {
    const declarations = [...ELEMENTS].flatMap(([element, spec]) => [
        `<!ELEMENT ${element} ${contentModel(spec)}>`,
        ...Object.entries(spec.attributes).map(([name, one]) => `<!ATTLIST ${element} ${name} CDATA ${presence(one)}>`),
    ]);
    return declarations.join("\n");
}
