// Finds or installs the Pulumi engine for the demo, the tests and the benchmark.
// Plain JavaScript with no dependencies: it runs before `npm ci` has.

const { spawnSync } = require("node:child_process");
const fs = require("node:fs");
const os = require("node:os");
const path = require("node:path");

const VERSION = "3.277.0";
const DOWNLOADER = "pulumi@3.265.0";
const DOWNLOAD_LIMIT_MS = 10 * 60_000;

const GO_PROGRAMS = [
    {
        name: "pulumi",
        folder: "src-cli",
        source: "github.com/pulumi/pulumi/pkg/v3/cmd/pulumi",
        version: `v${VERSION}`,
    },
    {
        // The last release that is part of the SDK's module. It needs a Go module of its own.
        name: "pulumi-language-nodejs",
        folder: "src-lang",
        source: "github.com/pulumi/pulumi/sdk/v3/nodejs/cmd/pulumi-language-nodejs",
        version: "v3.68.0",
    },
];

const DYNAMIC_PROVIDER = `#!/bin/sh
exec node -e 'process.argv.splice(1, 0, "provider"); require("@pulumi/pulumi/cmd/dynamic-provider")' -- "$@"
`;

/**
 * A folder in this project's cache, which lies outside the checkout.
 * @param {...string} names
 * @returns {string}
 */
function cachePath(...names) {
    return path.join(process.env.XDG_CACHE_HOME || path.join(os.homedir(), ".cache"), "pulumi-tectia", ...names);
}

/**
 * The folder on PATH that holds a program.
 * @param {string} program
 * @returns {string | undefined}
 */
function folderOnPath(program) {
    return (process.env.PATH ?? "").split(path.delimiter).find((folder) => folder && holds(folder, program));
}

/** @type {(folder: string, program: string) => boolean} */
function holds(folder, program) {
    try {
        fs.accessSync(path.join(folder, program), fs.constants.X_OK);
        return fs.statSync(path.join(folder, program)).isFile();
    } catch {
        return false;
    }
}

/** @type {(optimized: boolean) => string} */
const buildFolder = (optimized) => cachePath(`engine-${VERSION}${optimized ? "-optimized" : ""}`);
const downloadHome = () => cachePath("download");

/**
 * The folder that holds `pulumi`, if there is one already.
 * @param {{ optimized?: boolean }} [options] `optimized` passes over our quick build, which runs slower.
 * @returns {string | undefined}
 */
function findEngine({ optimized = false } = {}) {
    const own = folderOnPath("pulumi");
    if (own) {
        return own;
    }
    const downloaded = path.join(downloadHome(), "versions", VERSION, "bin");
    if (holds(downloaded, "pulumi")) {
        return downloaded;
    }
    const built = (optimized ? [true] : [false, true])
        .map((kind) => path.join(buildFolder(kind), "bin"))
        .find((folder) => GO_PROGRAMS.every(({ name }) => holds(folder, name)));
    if (built && !holds(built, "pulumi-resource-pulumi-nodejs")) {
        fs.writeFileSync(path.join(built, "pulumi-resource-pulumi-nodejs"), DYNAMIC_PROVIDER, { mode: 0o755 });
    }
    return built;
}

/**
 * The folder that holds `pulumi`: from PATH, else downloaded, else built.
 * @param {{ optimized?: boolean }} [options]
 * @returns {string}
 */
function ensureEngine({ optimized = false } = {}) {
    for (const install of [() => {}, download, build]) {
        install(optimized);
        const found = findEngine({ optimized });
        if (found) {
            return found;
        }
    }
    throw new Error(`The Pulumi engine was built, but is not in ${buildFolder(optimized)}.`);
}

/** A failure is not reported: many networks block the download, and the build takes over. */
function download() {
    if (process.env.TECTIA_BUILD_ENGINE) {
        return;
    }
    console.error("Fetching the Pulumi engine.");
    fs.mkdirSync(downloadHome(), { recursive: true });
    spawnSync("npm", ["exec", "--yes", `--package=${DOWNLOADER}`, "--", "pulumi", "version"], {
        cwd: downloadHome(),
        env: { ...process.env, PULUMI_HOME: downloadHome(), PULUMI_VERSION: VERSION, PULUMI_SKIP_UPDATE_CHECK: "true" },
        stdio: "ignore",
        timeout: DOWNLOAD_LIMIT_MS,
    });
}

/** @param {boolean} optimized */
function build(optimized) {
    if (!folderOnPath("go")) {
        throw new Error(
            "The Pulumi engine is not on PATH and could not be downloaded. Install it, or install Go so that it can be built.",
        );
    }
    const folder = buildFolder(optimized);
    console.error(
        `Building Pulumi ${VERSION} with Go, once, into ${folder}. This takes about ${optimized ? 8 : 4} minutes on 2 cores.`,
    );
    fs.mkdirSync(path.join(folder, "bin"), { recursive: true });
    for (const { name, folder: moduleFolder, source, version } of GO_PROGRAMS) {
        const cwd = path.join(folder, moduleFolder);
        fs.rmSync(cwd, { recursive: true, force: true });
        fs.mkdirSync(cwd);
        go(cwd, "mod", "init", "engine");
        go(cwd, "get", "-tool", `${source}@${version}`);
        go(
            cwd,
            "build",
            ...(optimized ? [] : ["-gcflags=all=-N -l -dwarf=false"]),
            `-ldflags=-s -w -X github.com/pulumi/pulumi/sdk/v3/go/common/version.Version=${version}`,
            `-o=${name}`,
            source,
        );
        // Moved only when whole, so that an interrupted build is not taken for an engine.
        fs.renameSync(path.join(cwd, name), path.join(folder, "bin", name));
    }
}

/** @type {(cwd: string, ...args: string[]) => void} */
function go(cwd, ...args) {
    const { status, stderr, error } = spawnSync("go", args, { cwd, encoding: "utf8", maxBuffer: 2 ** 26 });
    if (status !== 0) {
        const cause = error?.message ?? stderr.trim().split("\n").slice(-15).join("\n");
        throw new Error(`\`go ${args[0]}\` failed in ${cwd}:\n${cause}\nInstall Pulumi, and put it on PATH.`);
    }
}

/**
 * The environment for an engine that keeps everything under `folder`, needs no account, and goes nowhere by itself.
 * @param {string} engine The folder that holds `pulumi`.
 * @param {string} folder
 * @returns {NodeJS.ProcessEnv}
 */
function engineEnvironment(engine, folder) {
    const state = path.join(folder, "state");
    fs.mkdirSync(state, { recursive: true });
    const inherited = Object.entries(process.env).filter(([name]) => !/^(PULUMI_|TS_NODE_|TECTIA_SKIP)/.test(name));
    return {
        ...Object.fromEntries(inherited),
        PATH: [engine, process.env.PATH].join(path.delimiter),
        PULUMI_HOME: path.join(folder, "home"),
        PULUMI_BACKEND_URL: `file://${state}`,
        PULUMI_CONFIG_PASSPHRASE: "practice",
        PULUMI_SKIP_UPDATE_CHECK: "true",
        PULUMI_DISABLE_AUTOMATIC_PLUGIN_ACQUISITION: "true",
        PULUMI_IGNORE_AMBIENT_PLUGINS: "false",
        PULUMI_DIY_BACKEND_IGNORE_DEPRECATION_WARNING: "true",
    };
}

module.exports = { cachePath, engineEnvironment, ensureEngine, findEngine, folderOnPath };
