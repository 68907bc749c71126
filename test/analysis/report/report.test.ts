import assert from "node:assert/strict";
import { execFile, spawnSync } from "node:child_process";
import { pathToFileURL } from "node:url";
import { promisify } from "node:util";
import * as tectia from "../../../lib";
import { useProject } from "../../support/project";
import { skipUnless } from "../../support/skip";
import { office } from "../office";
import { rowsUnder, textOf } from "./page";

const HOSTILE = `</td></text><img src=x onerror="document.title='run'">&amp;`;

describe("the report", () => {
    const project = useProject();

    /** The page as Chromium has it, once it has loaded. */
    async function inBrowser(html: string): Promise<string> {
        const { stdout } = await promisify(execFile)("chromium", [
            "--headless",
            ...(process.getuid?.() === 0 ? ["--no-sandbox"] : []),
            "--disable-gpu",
            "--disable-background-networking",
            "--host-resolver-rules=MAP * ~NOTFOUND",
            "--window-size=800,600",
            `--user-data-dir=${project().path("profile")}`,
            "--dump-dom",
            pathToFileURL(project().write("report.html", html)).href,
        ]);
        return stdout;
    }

    it("shows the matrix, the chains, the guarantees and what was accepted", async () => {
        const accept = [{ rule: "no-grace-time", reason: "The link is slow." }];
        const html = await tectia.report(office({ accept, loginGraceTimeSeconds: 0 }));
        const text = textOf(html);
        assert.match(
            text,
            /partners member of partners no privileged user [^¶]*anywhere publickey [^¶]*No No Yes jailed in %homedir% No No No No ¶/,
        );
        assert.match(text, /admins member of wheel [^¶]*from 10.0.0.0\/8 publickey [^¶]*Yes ▲ Yes ▲ No No No No No ¶/);
        assert.match(rowsUnder(html, "Authentication chains")[0], /If: privileged Refuse/);
        assert.match(text, /Proved outside-shell [^¶]*Exception: from 10.0.0.0\/8 Reason: Shells stay inside/);
        assert.match(text, /Accepted no-grace-time [^¶]*Accepted because: The link is slow/);
        assert.match(text, /Unconfirmed facts .*\[any-group\]/);
        assert.doesNotMatch(html, /https?:|<script|<link|url\(/);
    });

    it("keeps users' text as text in a real browser", async function () {
        skipUnless(this, !spawnSync("chromium", ["--version"]).error, "chromium is not installed");
        const policy = new tectia.Policy({
            authentication: [new tectia.AuthBlock({ match: { user: HOSTILE }, methods: { publickey: {} } })],
            services: [new tectia.ServiceRule({ terminal: { chroot: HOSTILE } })],
            guarantees: [tectia.never(HOSTILE, { reason: HOSTILE })],
        });
        const stdout = await inBrowser(await tectia.report(policy, { title: HOSTILE }));
        assert.doesNotMatch(stdout, /<img/);
        assert.match(
            stdout.replaceAll("<wbr>", ""),
            /jailed in &lt;\/td&gt;&lt;\/text&gt;&lt;img src=x onerror="document.title='run'"&gt;&amp;amp;/,
        );
        assert.match(stdout, /class="box[^]*If: user &lt;\/td&gt;/);
    });

    it("breaks no address across lines, even in a narrow window", async function () {
        skipUnless(this, !spawnSync("chromium", ["--version"]).error, "chromium is not installed");
        const ip = ["198.51.100.140-198.51.100.243", "2001:db8:aaaa:bbbb:cccc:dddd:eeee:0/112", "203.0.113.128/27"];
        const host = "core-banking-db.emea-west.bank.example";
        const policy = new tectia.Policy({
            authentication: [new tectia.AuthBlock({ match: { ip }, methods: { publickey: {} } })],
            services: [
                new tectia.ServiceRule({
                    group: new tectia.Group("g", { match: { ip } }),
                    localTunnels: [{ dst: { fqdn: host } }],
                }),
            ],
        });
        // Counts the lines that each occurrence takes up.
        const probe = `<script>
            const walker = document.createTreeWalker(document.querySelector("body"), NodeFilter.SHOW_TEXT), found = [];
            for (let node; (node = walker.nextNode()) && node.parentNode.tagName !== "SCRIPT";) {
                for (const text of ${JSON.stringify([...ip, host])}.filter((one) => node.data.includes(one))) {
                    const range = new Range();
                    range.setStart(node, node.data.indexOf(text));
                    range.setEnd(node, node.data.indexOf(text) + text.length);
                    found.push(range.getClientRects().length);
                }
            }
            document.title = found.join("");
        </script>`;
        const page = (await tectia.report(policy)).replace(/<meta http-equiv[^>]*>/, "") + probe;
        assert.match(await inBrowser(page), /<title>1{7,}</);
        assert.match(await inBrowser(page.replaceAll('class="address"', "")), /<title>1*[2-9]/);
    });
});
