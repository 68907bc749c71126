// Each name of the schema table, changed where it is in force. No difference may go unlisted.
import assert from "node:assert/strict";
import { diff } from "../../../lib/analysis/diff";
import { Element } from "../../../lib/document/tree";
import { effectOf } from "../../../lib/schema/effects";
import { childNames, ELEMENTS, ROOT } from "../../../lib/schema/elements";
import { ValueType } from "../../../lib/schema/types";

const make = (name: string, attributes = {}, ...children: Element[]): Element => ({ name, attributes, children });

function twoValues(type: ValueType): readonly string[] {
    const byKind: Record<string, readonly string[]> = {
        enum: "values" in type ? type.values : [],
        "loose-yes-no": ["yes", "no"],
        integer: ["1", "2"],
        ranges: ["21", "22"],
        address: ["10.0.0.1", "10.0.0.2"],
        "address-ranges": ["10.0.0.1", "10.0.0.2"],
    };
    return byKind[type.kind] ?? ["a", "b"];
}

/** What an element needs in order to bear on some login. A tested attribute takes the place of its rivals. */
const IN_FORCE: Record<string, Record<string, string>> = {
    certificate: { field: "subject-name", pattern: "CN=a" },
    "host-certificate": { field: "subject-name", pattern: "CN=a" },
    blackboard: { field: "f", pattern: "a" },
    ip: { fqdn: "a" },
    command: { application: "ls" },
    "log-events": {},
};
const RIVALS = /^(pattern|regexp|fqdn|address|application)/;

/** A policy in which `element` stands on the path of some login. */
function policyWith(element: Element): Element {
    const parentOf = (name: string) =>
        [...ELEMENTS.keys()].find((one) => one !== name && childNames(one).includes(name))!;
    const key = () => [make("auth-publickey"), make("auth-hostbased"), make("auth-password")];
    const ca = make("cert-validation", {}, make("ca-certificate", { name: "a" }));
    const listeners = [make("listener", { id: "a", port: "21" }), make("listener", { id: "b" })];
    const sections: Record<string, Element[]> = {
        params: [ca, ...listeners],
        connections: [make("connection")],
        "authentication-methods": [make("authentication", {}, ...key())],
        services: [make("rule", { group: "a" }, make("terminal", { action: "deny" })), make("rule")],
    };
    let top = element;
    if (parentOf(element.name) === "selector") {
        const selected = make("authentication", {}, make("selector", {}, element));
        const others = make("authentication", { "set-group": "a" });
        top = make("authentication", {}, ...key(), selected, others);
    }
    while (top.name !== ROOT && !sections[top.name] && !sections[parentOf(top.name)]) {
        top = inForce(parentOf(top.name), {}, top);
    }
    const section = sections[top.name] ? top.name : parentOf(top.name);
    if (top.name !== section) {
        const isRest = (one: Element) => one.name !== top.name || (top.name === "rule" && "group" in top.attributes);
        sections[section] = [top, ...sections[section].filter(isRest)];
        if (top.name === "rule" && "group" in top.attributes) {
            sections["authentication-methods"][0].attributes["set-group"] = "a";
        }
    }
    const built = Object.entries(sections).map(([name, inside]) =>
        make(name, name === top.name ? top.attributes : {}, ...inside),
    );
    return make(ROOT, {}, ...built);
}

function inForce(name: string, own: Record<string, string>, ...children: Element[]): Element {
    const required = Object.entries(ELEMENTS.get(name)!.attributes).filter(([, spec]) => spec.required);
    const replaces = Object.keys(own).some((key) => RIVALS.test(key));
    const usual = Object.entries(IN_FORCE[name] ?? {}).filter(([key]) => !replaces || !RIVALS.test(key));
    const purpose = "explicit" in own && { field: "extended-key-usage" };
    const attributes = Object.fromEntries([...required.map(([key, { type }]) => [key, twoValues(type)[0]]), ...usual]);
    return make(name, { ...attributes, ...purpose, ...own }, ...children);
}

const differ = (...elements: Element[]): boolean => {
    const [old, next] = elements.map((element) => ({ root: policyWith(element), dtdPath: "" }));
    const { undecided = [], ...sure } = diff(old, next);
    assert.ok(!undecided.some(({ message }) => message.startsWith("No difference was found")), elements[0].name);
    return [...undecided, ...Object.values(sure).flat()].length > 0;
};

describe("diff, on every name of the format", () => {
    // No element may contain the first two. A group's name counts only through a rule that refers to it.
    const names = [...ELEMENTS].filter(([name]) => !["password-cache", "access", "group"].includes(name));

    it("lists a change of each attribute, unless it is a label or tests data that is always defined", () => {
        const unseen = names.flatMap(([name, { attributes }]) =>
            Object.entries(attributes)
                .filter(([key, { type }]) => {
                    const [old, next] = twoValues(type).map((value) => inForce(name, { [key]: value }));
                    return differ(old, next) === (effectOf(name, key) === "none");
                })
                .map(([key]) => `${name}@${key}`),
        );
        const alwaysDefined = ["interface", "user", "user-group", "user-privileged", "user-password-change-needed"];
        assert.deepEqual(
            unseen,
            alwaysDefined.map((name) => `${name}@allow-undefined`),
        );
    });

    it("lists a change of each element's text", () => {
        const withText = names.filter(([, { content }]) => content === "text").map(([name]) => name);
        const unseen = withText.filter(
            (name) => !differ(...["a", "b"].map((text) => ({ ...inForce(name, {}), text }))),
        );
        assert.deepEqual([withText.length > 5, unseen], [true, []]);
    });
});
