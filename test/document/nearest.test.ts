import assert from "node:assert/strict";
import { didYouMean } from "../../lib/document/nearest";
import { algorithmNames } from "../../lib/schema/algorithms";

describe("a suggestion", () => {
    const ciphers = algorithmNames("cipher");

    it("undoes any swap of two neighbours in a cipher's name", () => {
        for (const name of ciphers) {
            for (let at = 0; at + 1 < name.length; at++) {
                const slip = name.slice(0, at) + name[at + 1] + name[at] + name.slice(at + 2);
                assert.equal(didYouMean(slip, ciphers), ` Did you mean "${name}"?`, slip);
            }
        }
    });

    it("undoes two swaps, and adds a domain that was left off", () => {
        assert.match(didYouMean("aes265-crt", ciphers), /"aes256-ctr"/);
        assert.match(didYouMean("aes256-gcm", ciphers), /"aes256-gcm@openssh.com"/);
    });
});
