// The program behind each recording. No text names a port or a path of the machine, so the digests and checksums that
// the release stored stay true wherever the recording is played.
const { secret } = require("@pulumi/pulumi/output");

function policyOf(tectia, banner, ...blocks) {
    return new tectia.Policy({
        banner,
        authentication: [...blocks, new tectia.AuthBlock("in", { methods: { publickey: {}, password: {} } })],
        services: [new tectia.ServiceRule({ terminal: "allow", sftp: "allow" })],
    });
}

function radiusBlock(tectia) {
    const servers = [{ address: "127.0.0.1", sharedSecret: { text: "made-up <radius> secret" } }];
    const methods = { keyboardInteractive: { submethods: [{ type: "radius", servers }] } };
    return new tectia.AuthBlock("tokens", { match: { user: "carol" }, methods });
}

/** Hosts with an even number are kept on destroy, and the others restored. */
function hostOf(values, number) {
    const ctl = `"${values[`web${number}.ctl`]}" --port "$TECTIA_PORT"`;
    return {
        host: values[`web${number}.address`],
        port: Number(values.port),
        user: "deploy",
        privateKey: values.privateKey,
        hostKey: values.hostKey,
        path: `${values[`web${number}.etc`]}/ssh-server-config.xml`,
        reloadCommand: `${ctl} reload`,
        restartCommand: `${ctl} restart`,
        ...(number === 1 && { verifyCommand: `${ctl} status` }),
        ...(number % 2 === 0 && { onDestroy: "keep" }),
    };
}

function allSecret(host) {
    return Object.fromEntries(Object.entries(host).map(([name, value]) => [name, secret(value)]));
}

/** Each edition has another text. */
exports.argsFor = (tectia, { story, edition, values }) => {
    const banner = `Edition ${edition}`;
    const [web1, web2, web3, web4, web5] = [1, 2, 3, 4, 5].map((number) => hostOf(values, number));
    const shared = {
        policy: policyOf(tectia, banner),
        file: { owner: values["file.owner"], group: values["file.group"] },
        onDestroy: "restore",
        rollout: { concurrency: 1 },
        retries: 0,
    };
    switch (story) {
        case "secrets": {
            const { privateKey, ...withoutKey } = web2;
            return {
                ...shared,
                policy: policyOf(tectia, secret(`${banner}, a made-up secret`), radiusBlock(tectia)),
                hosts: { web1, web2: { ...withoutKey, password: values.password, host: secret(web2.host) } },
            };
        }
        case "stopped": {
            const policy = policyOf(tectia, `${banner}, for two hosts`);
            const hosts = { web2: { ...web2, policy }, web1: { ...web1, policy }, web3, web4 };
            return { ...shared, hosts: edition === 1 ? { ...hosts, web5 } : hosts };
        }
        case "packed": {
            // Secrets stay outside the compressed part, which then needs no placeholder and is kept byte for byte.
            const policy = policyOf(tectia, banner + values.padding);
            return { ...shared, hosts: { web1: allSecret(web1), web2: { ...allSecret(web2), policy }, web3 } };
        }
        default:
            return { ...shared, hosts: { web1, web2 } };
    }
};
