// What is not confirmed about the server's decision. docs/assumptions.md lists each entry, and a test holds it to that.

/** Rules that were inferred or recalled. A verdict that rests on one names it. */
export const ASSUMPTIONS = {
    "no-connections": "With no connections element, everyone may connect.",
    "default-listener": "With no listener, the server listens on port 22 of every address.",
    "same-kind-or": "Tests of one kind in a selector are alternatives.",
    "fields-and": "Certificate or blackboard tests of different fields in a selector must all fit.",
    "empty-selector": "An empty selector matches everyone, even beside others.",
    "comma-list": "A value with commas lists alternatives.",
    "letter-case": "Names and patterns ignore case, and their case-sensitive twins do not.",
    "domain-prefix": "A name is compared as it is given, so Administrator does not match CORP\\Administrator.",
    wildcards: "* and ? are wildcards outside user and group names too.",
    egrep: "Regular expressions are in Tectia's egrep dialect.",
    "range-ends": "A range of ids, ports or key lengths includes both its ends.",
    "host-bits": "A mask with host bits set means its whole network.",
    ipv6: "IPv6 addresses are matched as IPv4 ones are, and an IPv4-mapped address counts as IPv4.",
    "any-group": "A user-group test fits if any of the user's groups does.",
    "undefined-data":
        "Certificate, key, client name and blackboard data are undefined until the login has produced them.",
    "undefined-stops": "An error on undefined data ends the attempt: later rules are not tried.",
    "undefined-skips": 'With allow-undefined="yes", matching goes on to the next selector or rule.',
    "certificate-fields":
        "Certificate fields are compared as text, with %username% and %hostname% expanded, and with ignore-prefix, ignore-suffix and explicit meaning what their names say.",
    blackboard: "A blackboard field changes only through set-blackboard or a mapper's reply.",
    "default-methods":
        "With no authentication block, gssapi, publickey, keyboard-interactive and password are offered.",
    "no-block-denies": "A login that matches no top-level authentication block is refused.",
    "empty-block-admits": "A top-level block with no methods and no children admits with no credential.",
    "auth-none": "auth-none is passed with no credential.",
    "certificates-only": "A method whose signature-algorithms are all for certificates takes no plain key.",
    "named-client": "A client that has a DNS name passes require-dns-match.",
    "submethod-not-password":
        "PAM, LAM and every other keyboard-interactive submethod but password ask for something other than the account's password.",
    "mapper-position": "A mapper runs after its block's methods and before its children.",
    "set-user": "After set-user, selectors and services see the new account.",
    "deepest-set-group": "Of several set-group values on a path, the deepest wins.",
    "first-group": "A user joins only the first matching group, and gets the first rule that names it or no group.",
    "login-without-rule": "A login that no service rule covers is still authenticated.",
    "extension-in-rule":
        "An unknown element or attribute in a service rule bears only on the requests of the logins that get that rule.",
    "default-services": "With no services element, terminal, commands, tunnels and SFTP are allowed.",
    "omitted-allows": "A rule that does not mention terminal, commands or local tunnels allows them.",
    "unlisted-subsystem": "A subsystem other than SFTP that the rule does not define cannot run.",
    "command-lists":
        "A command allow with an application permits only that one, an allow without permits all, and a deny refuses all.",
    "chroot-per-service": "A chroot covers only the service that it is set on.",
    "tunnel-order":
        "The first matching tunnel element wins; if none matches, the tunnel is refused when any of them is an allow.",
    "tunnel-dns": "A tunnel's host has one name and one address, and a rule on either covers a request by the other.",
    "final-dot": "A tunnel's host name is compared as it is written, so a final dot makes it another name.",
    "wildcard-listen":
        "A listen address is compared with the one that the client asks for, so a rule on one address does not cover 0.0.0.0 or ::, which listen there too.",
    "wildcard-destination":
        "A destination address is compared with the one that the client asks for, so a rule on loopback does not cover 0.0.0.0 or ::, which lead there too.",
    "reported-origin": "A local tunnel's src is compared with the originator that the client reports, and can forge.",
} as const;

export type Assumption = keyof typeof ASSUMPTIONS;

/** Assumptions that have a rival. `explain` follows the assumption; a proof must also hold under the rival. */
export const RIVALS = {
    "empty-block-admits": "a top-level block with no methods and no children offers the default methods",
    "first-group": "a user gets the first rule whose group's selectors match",
    "tunnel-order": "a tunnel that matches no element gets the opposite of the last element's action",
} as const satisfies Partial<Record<Assumption, string>>;

/** Questions that no source answers. A verdict that turns on one is `unknown`. */
export const GAPS = {
    "no-rule": "what the server allows when no service rule matches (add a last rule with no group)",
    "silent-sftp": "whether SFTP works in a rule that does not mention it (allow or deny it explicitly)",
    "repeated-subsystem": "which of two contrary elements for one subsystem counts (keep one)",
    "forced-subsystem": "whether a forced command replaces a subsystem request (deny the subsystem, or force nothing)",
    "forwarding-without-terminal":
        "whether an explicit X11 or agent allow overrides a denied terminal (deny it, or allow the terminal)",
    "mixed-commands": "which of several contrary command elements counts (keep one kind)",
    "command-arguments":
        "whether an application is compared with the whole command line, and takes wildcards (force the command instead)",
    "forced-expansion":
        "what a forced command that expands SSH2_ORIGINAL_COMMAND lets the client run (force a program that reads the variable itself)",
    "deny-application": "what a command deny with an application means for other commands (list the allowed ones)",
    "regexp-case": "whether regular expressions ignore case (spell out both cases, as in [Aa])",
    "regexp-escape":
        "what an escape or a doubled repeat in a regular expression means to Tectia (write it another way)",
    "regexp-size":
        "what a regular expression matches that nests more than 100 deep, or passes 200,000 characters with its repeats written out (simplify it)",
    "list-spaces": "whether spaces around the commas of a list are dropped (remove them)",
    "several-attributes": "how several attributes of one element combine (keep one)",
    "short-circuit":
        'whether matching stops before it reaches a test of undefined data (set allow-undefined="yes" on that test)',
    "second-key": "which key a selector sees after two public-key or host-based steps (test it after the first)",
    "untrusted-ca":
        'whether a certificate passes when its CA has trusted="no" (trust that CA, or name the trusted one above it)',
    "key-algorithms":
        "whether a key or certificate passes signature-algorithms that have no known name for its kind (add one)",
    "general-algorithms":
        "which methods the signature-algorithms of the settings bind (put the list on each auth-publickey instead)",
    "dns-match":
        "whether require-dns-match refuses a client whose DNS name the server does not have (match only clients with a name, or drop it)",
    "computed-value": "a value that the server reads from a file or expands at login (write it out in the policy)",
} as const;

export type Gap = keyof typeof GAPS;

export function describeAssumptions(ids: Iterable<Assumption>): string[] {
    const used = new Set(ids);
    return Object.entries(ASSUMPTIONS)
        .filter(([id]) => used.has(id as Assumption))
        .map(([id, text]) => `${text} [${id}]`);
}
