// Each component with the fewest options that it takes, and with each option that changes what it writes.
import * as tectia from "../../../../lib";

const match = { group: "staff" };
const glass = tectia.breakGlass("console", { user: "root", ip: "10.9.0.0/28", reason: "Recovery." });
const ca = { file: "/etc/ssh2/ca.crt" };
const radius = { address: "radius.example.com", sharedSecret: { text: "made-up-radius-secret" } };

export default {
    allowFrom: tectia.allowFrom("office", { ip: "10.0.0.0/8" }),
    "allowFrom, several": tectia.allowFrom("office", { ip: ["192.0.2.7", "192.0.2.16-192.0.2.31", "fd00::/8"] }),
    baseline: tectia.baseline(),
    "baseline, 6.6": tectia.baseline({ release: "6.6" }),
    "baseline, fips": tectia.baseline({ fips: true }),
    "baseline, 6.6 and fips": tectia.baseline({ release: "6.6", fips: true }),
    "baseline, timeout and exception": tectia.baseline({ idleTimeoutSeconds: 300, except: glass }),
    breakGlass: glass,
    "breakGlass, several networks": tectia.breakGlass("console", {
        user: "rescue",
        ip: ["10.9.0.0/28", "fd00::/8"],
        reason: "Recovery.",
    }),
    certificateLogin: tectia.certificateLogin("cards", {
        ca,
        identity: { subjectName: "C=FI, O=Example, CN=%username%" },
    }),
    "certificateLogin, UPN and OCSP": tectia.certificateLogin("cards", {
        match,
        ca,
        identity: { altnameUpn: "%username%@example.com" },
        ocspUrl: "http://ocsp.example.com/",
    }),
    "certificateLogin, email and CRL": tectia.certificateLogin("cards", {
        match,
        ca,
        identity: { altnameEmail: "%username%@example.com" },
        crlUrl: "http://pki.example.com/ca.crl",
        yieldsTo: glass,
    }),
    forcedCommand: tectia.forcedCommand("backup", { match, command: "/usr/local/bin/send-backup" }),
    "forcedCommand, yielding": tectia.forcedCommand("backup", {
        match,
        command: 'tar c "/srv" && echo <done>',
        yieldsTo: glass,
    }),
    jumpHost: tectia.jumpHost("dba", { match, to: [{ address: "10.20.0.0/16", port: 22 }] }),
    "jumpHost, names and ranges": tectia.jumpHost("dba", {
        match,
        to: [
            { fqdn: "*.db.example.com", port: "5432-5439" },
            { address: "10.20.0.5", port: 22 },
        ],
        yieldsTo: [glass, { group: "partners" }],
    }),
    multiFactor: tectia.multiFactor("staff"),
    "multiFactor, RADIUS": tectia.multiFactor("staff", { match, secondFactor: { type: "radius", servers: [radius] } }),
    "multiFactor, SecurID": tectia.multiFactor("staff", { match, secondFactor: { type: "securid" }, yieldsTo: glass }),
    sftpOnly: tectia.sftpOnly("partners", { match }),
    "sftpOnly, chroot": tectia.sftpOnly("partners", { match, chroot: "/srv/sftp/%username%", yieldsTo: glass }),
    "sftpOnly, no chroot": tectia.sftpOnly("partners", { match, chroot: false }),
};
