import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { translateEgrep } from "../../lib/schema/egrep";
import { DTD_ENTITIES, ELEMENTS } from "../../lib/schema/elements";
import { ElementSpec } from "../../lib/schema/types";
import { formatAddress, parseAddressRange } from "../../lib/schema/values";
import { needVendorFiles, VENDOR_DTD } from "../support/vendor";

/** A content model without its grouping, and with each choice sorted. */
function normalModel(model: string): string {
    const bare = model.replace(/\s/g, "").replace(/\(([\w|-]+)\)/g, (_, names) => names.split("|").sort().join("/"));
    return bare.replace(/[()]/g, "");
}

function modelOf({ content }: ElementSpec): string {
    if (typeof content === "string") {
        return content === "empty" ? "EMPTY" : "#PCDATA";
    }
    const suffix = (min: number, max: number) => (max === 1 ? ["?", ""][min] : ["*", "+"][min]);
    return content
        .map((steps) => steps.map(({ names, min, max }) => names.toSorted().join("/") + suffix(min, max)).join(","))
        .join("|");
}

describe("the schema table", () => {
    let dtd: string;
    before(function () {
        needVendorFiles(this);
        dtd = readFileSync(VENDOR_DTD, "utf8").replace(/<!--[^]*?-->/g, "");
    });

    it("has the DTD's elements and content models", () => {
        const declared = [...dtd.matchAll(/<!ELEMENT\s+(\S+)\s+([^>]*)>/g)].map(([, name, model]) => [
            name,
            normalModel(model),
        ]);
        assert.deepEqual(
            Object.fromEntries([...ELEMENTS].map(([name, spec]) => [name, modelOf(spec)])),
            Object.fromEntries(declared),
        );
    });

    it("has the DTD's attributes, types and defaults", () => {
        const declared: Record<string, string> = {};
        for (const [, element, list] of dtd.matchAll(/<!ATTLIST\s+(\S+)([^>]*)>/g)) {
            for (const [, name, type, fallback] of list.matchAll(/(\S+)\s+(\w+|\([^)]*\))\s+(#\w+|"[^"]*")/g)) {
                declared[`${element}/@${name}`] = `${type.replace(/\s/g, "")} ${fallback}`;
            }
        }
        const ours = [...ELEMENTS].flatMap(([element, { attributes }]) =>
            Object.entries(attributes)
                .filter(([, { since }]) => !since)
                .map(([name, { type, required, default: value, entity }]) => {
                    const dtdType =
                        type.kind === "enum"
                            ? `(${type.values.join("|")})`
                            : type.kind.startsWith("id")
                              ? type.kind.toUpperCase()
                              : "CDATA";
                    const fallback = required
                        ? "#REQUIRED"
                        : entity
                          ? `"&${entity};"`
                          : value
                            ? `"${value}"`
                            : "#IMPLIED";
                    return [`${element}/@${name}`, `${dtdType} ${fallback}`];
                }),
        );
        assert.deepEqual(Object.fromEntries(ours), declared);
    });

    it("has the DTD's entities", () => {
        const declared = [...dtd.matchAll(/<!ENTITY\s+(\S+)\s+"([^"]*)"/g)].map(([, name, value]) => [name, value]);
        assert.deepEqual(Object.fromEntries(DTD_ENTITIES), Object.fromEntries(declared));
    });
});

describe("value syntax", () => {
    it("reads addresses, masks and ranges", () => {
        const ends = (text: string) => {
            const { family, low, high } = parseAddressRange(text)!;
            return [low, high].map((value) => formatAddress({ family, value })).join(" ");
        };
        assert.equal(ends("10.1.0.0/8"), "10.0.0.0 10.255.255.255");
        assert.equal(ends("192.0.2.1-192.0.2.9"), "192.0.2.1 192.0.2.9");
        assert.equal(ends("fd00::1/127"), "fd00:: fd00::1");
        for (const bad of [
            "10.0.0.256",
            "10.1",
            "010.0.0.1",
            "10.0.0.0/33",
            "10.0.0.9-10.0.0.1",
            "10.0.0.1-::1",
            "fe80::1%eth0",
            "host",
        ]) {
            assert.equal(parseAddressRange(bad), undefined, bad);
        }
    });

    it("reads egrep where it differs from JavaScript", () => {
        const fits = (expression: string, text: string) =>
            new RegExp(`^(?:${translateEgrep(expression).source})$`, "u").test(text);
        assert.deepEqual(
            ["", "aa", "aaa"].map((text) => fits("a{,2}", text)),
            [true, true, false],
        );
        assert.deepEqual(
            ["a", "aaaa"].map((text) => fits("a{2,0}", text)),
            [false, true],
        );
        assert.deepEqual(
            ["]", "7", "x"].map((text) => fits("[][:digit:]]", text)),
            [true, true, false],
        );
        assert.deepEqual(
            ["x", "\f"].map((text) => fits(".", text)),
            [true, false],
        );
        assert.equal(translateEgrep("\\101").certain, false);
        for (const bad of ["(a", "a)", "[a", "*a", "a{3,2}", "[[:nope:]]", "(?=a)", "a\\", "[z-a]"]) {
            assert.throws(() => translateEgrep(bad), SyntaxError, bad);
        }
    });
});
