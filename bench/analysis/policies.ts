// Large policies of a realistic mix, as XML.

export type Variant = "original" | "edited" | "refactored";

const SFTP = '<subsystem type="sftp" application="sft-server-g3"/>';
const NO_SHELL = '<terminal action="deny"/>';
const NO_TUNNELS = '<tunnel-local action="deny"/><tunnel-remote action="deny"/>';

/**
 * `count` service rules, each with its own group, and a twentieth as many connection rules and authentication blocks.
 * Only groups that test an address in 10.0.0.0/8 get a shell.
 *
 * `edited` adds a group near the top, widens one in the middle and changes a rule near the end. `refactored` means
 * the same as the original: it writes every mask as two halves, and swaps each pair of neighbouring users' rules.
 */
export function mixedPolicy(count: number, variant: Variant): string {
    const network = (index: number, first = 10): string => {
        const prefix = `${first}.${(index >> 8) & 255}.${index & 255}`;
        return variant === "refactored"
            ? `<ip address="${prefix}.0/25"/><ip address="${prefix}.128/25"/>`
            : `<ip address="${prefix}.0/24"/>`;
    };
    const shell = `<terminal/>${SFTP}`;
    const files = (index: number): string =>
        `${NO_SHELL}<subsystem type="sftp" application="sft-server-g3" chroot="/srv/${index}"/>${NO_TUNNELS}`;
    const jump = (index: number): string =>
        `${NO_SHELL}<subsystem type="sftp" action="deny"/><tunnel-local><dst fqdn="db${index}.example.com" port="5432"/></tunnel-local><tunnel-remote action="deny"/>`;
    const kinds: ((index: number) => [selector: string, rule: string])[] = [
        (index) => [`<user name="partner${index}"/>`, files(index)],
        (index) => [`<user name="dev${index},ops${index}"/>`, jump(index)],
        (index) => [`<user-group name="team${index}"/>`, files(index)],
        (index) => [`<user-group name="admins${index}"/>${network(index)}`, shell],
        (index) => [`<user name="svc${index}-*"/>`, jump(index)],
        (index) => [`<user name="admin${index}"/>${network(index % 50)}`, shell],
        (index) => [`<user name="*-job${index}"/>`, files(index)],
        (index) => [network(index, 172), files(index)],
        (index) => [`<user-group name="project${index}-*"/>`, jump(index)],
        (index) =>
            index % 100 === 9
                ? [`<user name-regexp="batch${index}-[0-9]+"/>`, files(index)]
                : [
                      `<user-group name="staff${index % 40}"/>${network(index)}<ip address="fd00:${index}::/32"/>`,
                      files(index),
                  ],
    ];
    const rules = Array.from({ length: count }, (_, index) => {
        const [selector, rule] = kinds[index % kinds.length](index);
        return { name: `g${index}`, selector, rule };
    });
    if (variant === "refactored") {
        for (let index = 0; index + 1 < count; index += kinds.length) {
            [rules[index], rules[index + 1]] = [rules[index + 1], rules[index]];
        }
    } else if (variant === "edited") {
        rules[count / 2].selector += '<user name="newcomer"/>';
        rules[count - 7].rule = files(0);
        rules.splice(5, 0, { name: "contractors", selector: '<user-group name="contractors"/>', rule: files(0) });
    }
    const some = (make: (index: number) => string): string =>
        Array.from({ length: count / 20 }, (_, index) => make(index)).join("\n");
    const secondFactor = "<authentication><auth-keyboard-interactive/></authentication>";
    return wrap(
        `<connections>
${some((index) => `<connection action="deny"><selector>${network(index, 100)}</selector></connection>`)}
<connection><cipher name="aes256-ctr"/></connection>
</connections>
<authentication-methods>
<authentication action="deny"><selector><user-privileged/></selector></authentication>
${some((index) => `<authentication><selector><user-group name="mfa${index}"/></selector><auth-publickey/>${secondFactor}</authentication>`)}
<authentication><auth-publickey/></authentication>
</authentication-methods>`,
        rules,
    );
}

/** Each rule has one operating-system group, so a user can be in any of 2^count combinations. */
export function independentGroups(count: number, variant: Variant): string {
    const rules = Array.from({ length: count }, (_, index) => ({
        name: `g${index}`,
        selector: `<user-group name="team${index}"/>${index % 2 === 0 ? `<ip address="10.${index % 200}.0.0/16"/>` : ""}`,
        rule: (index % 2 === 0) !== (variant === "edited" && index === count - 1) ? SFTP : NO_SHELL + SFTP,
    }));
    return wrap(
        "<authentication-methods><authentication><auth-publickey/></authentication></authentication-methods>",
        rules,
    );
}

function wrap(before: string, rules: readonly { name: string; selector: string; rule: string }[]): string {
    return `<secsh-server>
${before}
<services>
${rules.map(({ name, selector }) => `<group name="${name}"><selector>${selector}</selector></group>`).join("\n")}
${rules.map(({ name, rule }) => `<rule group="${name}">${rule}</rule>`).join("\n")}
<rule>${NO_SHELL}<subsystem type="sftp" action="deny"/>${NO_TUNNELS}</rule>
</services>
</secsh-server>
`;
}
