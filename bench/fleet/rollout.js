// The rollout without Pulumi, in a process of its own. It reads { hosts, text, owner } on standard input.
const { readFileSync } = require("node:fs");
const { rollOut } = require("../../dist/deploy");

const { hosts, text, owner } = JSON.parse(readFileSync(0, "utf8"));
const content = { text };
rollOut(
    hosts.map((host) => ({ ...host, content })),
    { owner },
).then(({ outcomes }) => {
    const most = (key) => Math.max(...outcomes.map((outcome) => outcome[key]));
    console.log(`${most("logins")}, ${most("roundTrips")}`);
});
