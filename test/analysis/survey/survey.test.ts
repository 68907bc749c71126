import assert from "node:assert/strict";
import { anonymousKey, Changes, Drift, textKey, Variants } from "../../../lib/analysis/survey";
import { block } from "../fragments";
import { group, NO_SHELL, Parts, policy, select } from "../support";

/** A host whose rules name its own address. */
const host = (number: number, more: Parts = {}, secret = "s"): Parts => ({
    params: `<hostkey><private file="/k${number}"/></hostkey><listener id="in" address="10.0.0.${number}"/><listener id="out" address="192.0.2.${number}"/>`,
    connections: `<connection action="deny">${select(`interface address="192.0.2.${number}"`)}</connection>`,
    auth: block(
        `<auth-keyboard-interactive><submethod-radius><radius-server address="r" client-nas-identifier="h${number}"><radius-shared-secret>${secret}</radius-shared-secret></radius-server></submethod-radius></auth-keyboard-interactive>`,
    ),
    ...more,
});
const shellFor = (names: string, name = "a"): Parts => ({
    services: `${group(name, `user name="${names}"`)}<rule group="${name}"/><rule>${NO_SHELL}</rule>`,
});

function variantsOf(...hosts: Parts[]) {
    const variants = new Variants();
    hosts.forEach((parts, index) => variants.add(`${index}`, policy(parts)));
    return variants.list();
}
const groupsOf = (...hosts: Parts[]) => variantsOf(...hosts).map((variant) => variant.hosts.join(""));

describe("survey", () => {
    it("leaves out the values that name a host, also where its rules use them", () => {
        const [one, two] = [policy(host(1)), policy(host(2))];
        assert.ok(anonymousKey(one) === anonymousKey(two) && textKey(one) !== textKey(two));
        assert.deepEqual(
            groupsOf(
                host(1),
                host(2, { connections: `<connection action="deny">${select('interface id="out"')}</connection>` }),
            ),
            ["01"],
        );
    });

    it("takes a host's own address for none of another's, where a wildcard listener would answer it", () => {
        const beside = (number: number, name: string): Parts => ({
            params: `<listener id="all"/><listener id="dmz" address="192.0.2.${number}"/>`,
            connections: `<connection name="${name}" action="deny">${select('interface id="dmz"')}</connection>`,
        });
        assert.deepEqual(groupsOf(beside(1, "a"), beside(2, "b")), ["01"]);
    });

    it("keeps apart what only looks like the host's own", () => {
        const range = {
            connections: `<connection action="deny">${select('interface address="10.0.0.0/30"')}</connection>`,
        };
        assert.deepEqual(groupsOf(host(1, range), host(2, range), host(9, range)), ["01", "2"]);
        const at = (address: string) => ({ params: `<listener id="l" address="${address}"/>` });
        assert.deepEqual(groupsOf(at("10.0.0.1"), at("10.0.0.2"), at("0.0.0.0"), at("127.0.0.1")), ["01", "2", "3"]);
        assert.deepEqual(groupsOf(host(1), host(2, {}, "other")), ["0", "1"]);
    });

    it("joins hosts by effect, and compares with the largest once they are joined", () => {
        const variants = variantsOf(
            shellFor("ann"),
            shellFor("ann"),
            shellFor("ann,bob"),
            shellFor("bob,ann"),
            shellFor("ann,bob", "b"),
        );
        assert.deepEqual(
            variants.map(({ hosts }) => hosts.join("")),
            ["234", "01"],
        );
        assert.match(variants[1].lines.join(), /^user bob does not get a terminal/);
    });

    it("names a change by what it does, on whichever host, and by no secret", () => {
        const idOf = (number: number, names: string, secret?: string) =>
            new Changes().add("h", policy(host(number, shellFor(names), secret)), policy(host(number, shellFor("ann"))))
                .effect?.id;
        assert.equal(idOf(1, "ann"), undefined);
        assert.match(idOf(1, "ann,bob")!, /^[0-9a-f]{8}$/);
        assert.equal(idOf(1, "ann,bob"), idOf(2, "bob,ann"));
        assert.notEqual(idOf(1, "ann,bob"), idOf(1, "ann,eve"));
        const many = Array.from({ length: 40 }, (_, index) => `u${index}`).join();
        assert.notEqual(idOf(1, `ann,${many},alice`), idOf(1, `ann,${many},mallory`));
        assert.equal(idOf(1, `ann,${many},alice`), idOf(2, `ann,${many},alice`));
        const ownId = (number: number) => new Changes().add("h", policy(host(number)), policy(host(1))).ownValues!.id;
        assert.notEqual(ownId(2), ownId(3));
        assert.equal(idOf(1, "ann", "x"), idOf(1, "ann", "y"));

        const drift = new Drift();
        drift.add("h", policy(host(3, shellFor("ann,bob"))), policy(host(4, shellFor("ann"))));
        assert.deepEqual([drift.list()[0].id, drift.ownValues.size], [idOf(1, "ann,bob"), 1]);
    });
});
