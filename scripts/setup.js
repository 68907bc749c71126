// Makes a fresh clone ready: npm packages, dist/ and the Pulumi engine. With --tests, the system packages too.
// Each step does nothing when its work is done. Plain JavaScript with no dependencies: it runs before `npm ci` has.

const { spawnSync } = require("node:child_process");
const fs = require("node:fs");
const path = require("node:path");
const { ensureEngine, folderOnPath } = require("./engine");

const ROOT = path.join(__dirname, "..");

/** What the tests run, and the Debian package that holds it. */
const SYSTEM_PACKAGES = {
    sshd: "openssh-server",
    ssh: "openssh-client",
    sudo: "sudo",
    doas: "opendoas",
    setfacl: "acl",
    strace: "strace",
    "systemd-run": "systemd",
    "dbus-daemon": "dbus",
    openssl: "openssl",
    puttygen: "putty-tools",
    xmllint: "libxml2-utils",
    tcsh: "tcsh",
    ksh: "ksh",
    dash: "dash",
    busybox: "busybox",
    shellcheck: "shellcheck",
    ps: "procps",
    git: "git",
    chromium: "chromium",
};

/** @type {(command: string, args: string[], env?: NodeJS.ProcessEnv) => void} */
function run(command, args, env = {}) {
    const options = { cwd: ROOT, env: { ...process.env, ...env }, maxBuffer: 2 ** 26 };
    const { status, stdout, stderr, error } = spawnSync(command, args, options);
    if (status !== 0) {
        throw new Error(`\`${[command, ...args].join(" ")}\` failed:\n${error?.message ?? `${stdout}${stderr}`}`);
    }
}

/**
 * When a file, or anything in a folder, last changed. 0 when it is absent.
 * @param {string} name
 * @returns {number}
 */
function changedAt(name) {
    const stats = fs.statSync(path.join(ROOT, name), { throwIfNoEntry: false });
    const inside = stats?.isDirectory() ? fs.readdirSync(path.join(ROOT, name)) : [];
    return Math.max(stats?.mtimeMs ?? 0, ...inside.map((entry) => changedAt(path.join(name, entry))));
}

function installNpmPackages() {
    if (changedAt("node_modules/.package-lock.json") < changedAt("package-lock.json")) {
        console.error("Installing npm packages.");
        // No package needs its install script: ssh2's only compiles an optional add-on.
        run("npm", ["ci", "--include=dev", "--ignore-scripts", "--no-audit", "--no-fund"]);
    }
}

function buildLibrary() {
    const sources = ["lib", "tsconfig.json", "tsconfig.build.json", "package-lock.json"];
    if (changedAt("dist/index.js") < Math.max(...sources.map(changedAt))) {
        console.error("Building dist/.");
        try {
            run("npm", ["run", "--silent", "build"]);
        } catch (error) {
            // tsc writes its output despite errors, and the next run would take that for a good build.
            fs.rmSync(path.join(ROOT, "dist"), { recursive: true, force: true });
            throw error;
        }
    }
}

function installSystemPackages() {
    const missing = Object.entries(SYSTEM_PACKAGES)
        .filter(([program]) => !folderOnPath(program) && !fs.existsSync(`/usr/sbin/${program}`))
        .map(([, name]) => name);
    if (missing.length === 0) {
        return;
    }
    if (process.getuid?.() !== 0 || !folderOnPath("apt-get")) {
        throw new Error(`Not installed: ${missing.join(", ")}. Installing them takes root and apt-get.`);
    }
    console.error(`Installing ${missing.join(", ")}.`);
    const env = { DEBIAN_FRONTEND: "noninteractive" };
    run("apt-get", ["update"], env);
    run("apt-get", ["install", "--yes", "--no-install-recommends", ...missing], env);
}

/** @param {() => unknown} step One that the tests can do without, except in CI. */
function orSkipTests(step) {
    try {
        step();
    } catch (error) {
        if (process.env.CI === "true") {
            throw error;
        }
        console.error(`${error.message}\nThe tests that need this will be skipped.`);
    }
}

try {
    installNpmPackages();
    buildLibrary();
    if (process.argv.includes("--tests")) {
        orSkipTests(installSystemPackages);
        orSkipTests(ensureEngine);
    } else if (!process.argv.includes("--no-engine")) {
        ensureEngine();
    }
} catch (error) {
    console.error(error.message);
    process.exitCode = 1;
}
