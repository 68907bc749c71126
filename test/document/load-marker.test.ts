import assert from "node:assert/strict";
import { diff, explain, Policy } from "../../lib";
import { markerOf, randomMarker, withMarker } from "../../lib/document/load-marker";
import { readXml } from "../../lib/document/read";
import { writeXml } from "../../lib/document/write";

const fileWith = (rule: string): string =>
    writeXml(
        readXml(`<secsh-server>
            <authentication-methods><authentication><auth-publickey/></authentication></authentication-methods>
            <services><rule>${rule}</rule></services>
        </secsh-server>`),
    );
const marked = (text: string): string => withMarker(text, readXml(text).root, markerOf(text));
const markerTag = (rest = 'application="true"'): string =>
    `<subsystem type="${randomMarker()}" action="allow" ${rest}/>`;

const CARRIERS = [
    "",
    '<terminal action="allow"/>',
    '<terminal action="deny"/><command action="allow"/>',
    '<subsystem type="sftp" application="sft-server-g3" chroot="/srv"/>',
];
const OTHERS = [
    '<terminal action="deny"/>',
    '<command action="deny"/>',
    '<command action="forced" application="/bin/backup"/>',
    '<command action="allow" application="date"/>',
    '<command action="allow" application-case-sensitive="*"/>',
    '<command action="allow"/><command action="deny" application="true"/>',
    '<command action="allow" chroot="/jail"/>',
    '<terminal action="allow" chroot="/jail"/>',
    '<terminal action="allow" later-limit="yes"/>',
    "<later-limit/>",
];

describe("the marker of proveLoad", () => {
    it("goes into the rules that let `true` run already, and is not seen by whoever reads the file", async () => {
        for (const text of CARRIERS.map(fileWith)) {
            const read = readXml(marked(text));
            assert.equal(read.marker, markerOf(text));
            assert.equal(writeXml(read), text);
            assert.equal(writeXml(readXml(marked(text), { keepMarkers: true })).length, marked(text).length);
            const [before, after] = [Policy.fromXml(text), Policy.fromXml(marked(text))];
            const login = {
                user: "ann",
                ip: "10.0.0.1",
                methods: ["publickey" as const],
                request: "command:true" as const,
            };
            assert.equal((await explain(before, login)).verdict, "allow", text);
            assert.deepEqual(await diff(before, after), await diff(before, before));
            assert.equal(await after.toXml(), await before.toXml());
        }
    });

    it("stays out of every rule that forces, lists, denies or jails commands, or that has unknown names", () => {
        OTHERS.map(fileWith).forEach((text) => assert.equal(marked(text), text));
    });

    it("is a subsystem like any other where it could give something", () => {
        const grants = [
            ...OTHERS.map((rule) => rule + markerTag()),
            markerTag('application="/bin/sh"'),
            markerTag('application="true" audit="no"'),
        ];
        grants.forEach((rule) => assert.match(fileWith(rule), /<subsystem type="pulumi-tectia-loaded-/, rule));
    });

    it("finds its rule among look-alikes", () => {
        const text = `<secsh-server><!-- <rule> --><later><rule/></later><services><rule group="a>b"><terminal action="deny"/></rule><rule group="c/>"/></services></secsh-server>`;
        const rules = readXml(marked(text), { keepMarkers: true }).root.children.flatMap(({ children }) => children);
        assert.deepEqual(
            rules.map(({ children }) => children.map(({ name }) => name).join()),
            ["", "terminal", "subsystem"],
        );
    });

    it("follows the text, but not the DTD's path, which may be a secret", () => {
        const text = fileWith("");
        assert.notEqual(markerOf(text), markerOf(fileWith(CARRIERS[1])));
        assert.equal(markerOf(text), markerOf(text.replace(/SYSTEM "/, "$&/elsewhere")));
    });
});
