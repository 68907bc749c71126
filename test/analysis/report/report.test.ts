import assert from "node:assert/strict";
import { execFile, spawnSync } from "node:child_process";
import { pathToFileURL } from "node:url";
import { promisify } from "node:util";
import * as tectia from "../../../lib";
import { useProject } from "../../support/project";
import { skipUnless } from "../../support/skip";
import { office } from "../office";

const HOSTILE = `</td></text><img src=x onerror="document.title='run'">&amp;`;

describe("the report", () => {
    const project = useProject();
    const textOf = (html: string) =>
        html
            .replace(/<\/tr>/g, "¶")
            .replace(/<[^>]*>/g, " ")
            .replace(/\s+/g, " ");

    it("shows the matrix, the chains, the guarantees and what was accepted", async () => {
        const accept = [{ rule: "no-grace-time", reason: "The link is slow." }];
        const html = await tectia.report(office({ accept, loginGraceTimeSeconds: 0 }));
        const text = textOf(html);
        assert.match(
            text,
            /partners member of partners no privileged user [^¶]*anywhere publickey [^¶]*No No Yes jailed in %homedir% No No No No ¶/,
        );
        assert.match(text, /admins member of wheel [^¶]*from 10.0.0.0\/8 publickey [^¶]*Yes Yes No No No No No ¶/);
        assert.match(textOf(/<svg[^]*?<\/svg>/.exec(html)![0]), /If: privileged Refuse/);
        assert.match(text, /Proved outside-shell [^¶]*Exception: from 10.0.0.0\/8 Reason: Shells stay inside/);
        assert.match(text, /Accepted no-grace-time [^¶]*Accepted because: The link is slow/);
        assert.match(text, /Assumptions .*\[any-group\]/);
        assert.doesNotMatch(html, /https?:|<script|<link|url\(/);
    });

    it("keeps users' text as text in a real browser", async function () {
        skipUnless(this, !spawnSync("chromium", ["--version"]).error, "chromium is not installed");
        const policy = new tectia.Policy({
            authentication: [new tectia.AuthBlock({ match: { user: HOSTILE }, methods: { publickey: {} } })],
            services: [new tectia.ServiceRule({ terminal: { chroot: HOSTILE } })],
            guarantees: [tectia.never(HOSTILE, { reason: HOSTILE })],
        });
        const page = project().write("report.html", await tectia.report(policy, { title: HOSTILE }));
        const flags = [
            "--headless",
            "--no-sandbox",
            "--disable-gpu",
            "--disable-background-networking",
            "--host-resolver-rules=MAP * ~NOTFOUND",
        ];
        const { stdout } = await promisify(execFile)("chromium", [
            ...flags,
            `--user-data-dir=${project().path("profile")}`,
            "--dump-dom",
            pathToFileURL(page).href,
        ]);
        assert.doesNotMatch(stdout, /<img/);
        assert.match(
            stdout,
            /jailed in &lt;\/td&gt;&lt;\/text&gt;&lt;img src=x onerror="document.title='run'"&gt;&amp;amp;/,
        );
        assert.match(stdout, /<svg[^]*&lt;\/text&gt;[^]*<\/svg>/);
    });
});
