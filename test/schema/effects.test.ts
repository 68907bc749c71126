import assert from "node:assert/strict";
import { effectOf, EFFECTS } from "../../lib/schema/effects";
import { ELEMENTS } from "../../lib/schema/elements";

describe("the effects of the format's names", () => {
    it("class every element and attribute of the schema table once, and nothing else", () => {
        const names = [...ELEMENTS].flatMap(([element, { attributes }]) => [
            element,
            ...Object.keys(attributes).map((attribute) => `${element}@${attribute}`),
        ]);
        assert.deepEqual(EFFECTS.map(([name]) => name).sort(), names.sort());
    });

    it("take a name that is not known to bear on access", () => {
        assert.deepEqual([effectOf("rule", "idle-timeout"), effectOf("rule", "novelty")], ["setting", "access"]);
    });
});
