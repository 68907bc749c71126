// The rollout without Pulumi, in a process of its own. It reads { hosts, text, owner } on standard input.
const { readFileSync } = require("node:fs");
const { rollOut } = require("../../dist/deploy");

const { hosts, text, owner } = JSON.parse(readFileSync(0, "utf8"));
const content = { text };
rollOut(
    hosts.map((host) => ({ ...host, settings: { ...host.settings, proveLoad: true }, content })),
    { owner },
).then(({ outcomes }) => {
    // The canary logs in once more.
    const most = (key) => Math.max(...outcomes.slice(outcomes.length > 1 ? 1 : 0).map((outcome) => outcome[key]));
    console.log(`${most("logins")}, ${most("roundTrips")}`);
});
