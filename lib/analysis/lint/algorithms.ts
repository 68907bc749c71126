import { attribute, isSecret, Located, MASK, walk } from "../../document/tree";
import { AlgorithmFamily } from "../../schema/types";
import { splitList } from "../../schema/values";
import { allows, within } from "../model/elements";
import { Model } from "../model/model";
import { Linter } from "./rules";

const WEAK: Record<AlgorithmFamily, { use: string; because: [RegExp, string][] }> = {
    cipher: {
        use: "aes256-ctr",
        because: [
            [/^none$/, "it does not encrypt"],
            [/^arcfour/, "RC4 is broken"],
            [/^(3?des|blowfish|cast128)/, "its blocks are only 64 bits long"],
            [/-cbc/, "CBC mode in SSH can leak plaintext"],
        ],
    },
    mac: {
        use: "hmac-sha2-256",
        because: [
            [/^none$/, "it checks nothing"],
            [/md5/, "it uses MD5"],
            [/sha1/, "it uses SHA-1"],
        ],
    },
    kex: {
        use: "diffie-hellman-group-exchange-sha256",
        because: [
            [/group1-/, "its group has only 1024 bits"],
            [/sha1$/, "it uses SHA-1"],
        ],
    },
    "hostkey-algorithm": {
        use: "rsa-sha2-256 or ssh-rsa-sha256@ssh.com",
        because: [
            [/dss/, "DSA is withdrawn"],
            [/^(ssh-rsa(-cert-.*)?|x509v3-(sign|ssh)-rsa)$/, "it signs with SHA-1"],
        ],
    },
};

/** Recalled, not confirmed: no vendor list was seen. */
const OUTSIDE_FIPS = /^none$|arcfour|blowfish|twofish|seed|crypticore|md5/;

export function lintAlgorithms(model: Model, linter: Linter): void {
    const fips = within(model.params, "crypto-lib").some(({ element }) => attribute(element, "mode") === "fips");
    const check = (at: Located, key: string, family: AlgorithmFamily, name: string): void => {
        const shown = isSecret(at.element, key) ? MASK : JSON.stringify(name);
        const { use, because } = WEAK[family];
        const weakness = because.find(([pattern]) => pattern.test(name))?.[1];
        if (weakness) {
            const why = shown === MASK ? "" : `: ${weakness}`;
            linter.report(
                at,
                "weak-algorithm",
                `The algorithm ${shown} is weak${why}. Remove it, and offer one such as ${use}.`,
            );
        }
        if (fips && OUTSIDE_FIPS.test(name)) {
            const message = `FIPS mode is on, and is believed to exclude ${shown}: the server may refuse the file, or use it outside FIPS. Remove it.`;
            linter.report(at, "fips-algorithm", message);
        }
    };
    for (const connection of model.connections.items.filter(allows)) {
        for (const at of within(connection, ...Object.keys(WEAK))) {
            check(at, "name", at.element.name as AlgorithmFamily, at.element.attributes.name);
        }
    }
    const signatures = (at: Located): void => {
        const names = at.element.extension ? undefined : at.element.attributes["signature-algorithms"];
        (names === undefined ? [] : splitList(names)).forEach((name) =>
            check(at, "signature-algorithms", "hostkey-algorithm", name),
        );
    };
    const { root } = model.document;
    walk(
        {
            ...root,
            children: root.children.filter(({ name }) => name === "params" || name === "authentication-methods"),
        },
        signatures,
    );
}
