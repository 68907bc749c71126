// Every login of a small universe, which has one of each kind that the random policies can tell apart.
import type { Login, LoginCertificate } from "../../../lib/analysis/logins/login";

const subsets = <Item>(items: readonly Item[]): Item[][] =>
    items.reduce<Item[][]>((sets, item) => [...sets, ...sets.map((set) => [...set, item])], [[]]);

export const METHODS = ["publickey", "password", "keyboard-interactive", "hostbased", "gssapi"] as const;
export const ACCOUNTS = ["app", "db"];
export const MAPPERS = ["/m1", "/m2"];
export const PORTS: Record<string, string[]> = { l0: ["22", "23"], l1: ["2222", "2223"] };
const USERS = ["a", "A", "ab", "ax", "b", "xb", "x"];

/** What a login can be. A fact about an account, a key or a mapper has that as its owner. */
const FACTS = {
    user: USERS,
    uid: [1, 3, 9],
    groups: subsets(["g", "h"]),
    privileged: [false, true],
    passwordChangeNeeded: [false, true],
    ip: ["10.0.0.0", "10.0.0.1", "10.0.0.2", "10.0.0.3", "10.0.0.9", "fd00::1"],
    fqdn: [null, "pc.corp", "lab.corp", "far.net"],
    listener: Object.keys(PORTS),
    serverAddress: ["192.0.2.1", "192.0.2.2"],
    keyLength: [1024, 2048, 4096],
    certified: [false, true],
    caList: subsets(["corp", "partner"]),
    subjectName: [...USERS, ...ACCOUNTS, "z"].map((name) => `CN=${name}`),
    altnameEmail: [[], ["a@corp"], ["a@far"]] as string[][],
    succeeds: [true, false],
    /** The blackboard's one field, as the server or a mapper fills it. */
    role: [null, "r1", "r2", "r3"],
};
type Fact = keyof typeof FACTS;
type Value<Name extends Fact> = (typeof FACTS)[Name][number];

/** Calls `run` once for each way to answer the yes-or-no questions that it asks. All answers are no at first. */
export function everyAnswer<Result>(run: (answer: () => boolean) => Result): Result[] {
    const results: Result[] = [];
    for (let answers: boolean[] = []; ;) {
        let asked = 0;
        results.push(run(() => (answers[asked++] ??= false)));
        const last = answers.lastIndexOf(false);
        if (last < 0) {
            return results;
        }
        answers = [...answers.slice(0, last), true];
    }
}

/** A set of logins that have so far been treated alike. A test that tells them apart splits the set. */
export class Logins {
    constructor(
        private readonly answer: () => boolean,
        private readonly left: Map<string, readonly unknown[]>,
    ) {}

    are<Name extends Fact>(fact: Name, test: (value: Value<Name>) => boolean, owner = ""): boolean {
        const values = (this.left.get(`${owner} ${fact}`) ?? FACTS[fact]) as Value<Name>[];
        const fitting = values.filter(test);
        if (fitting.length === 0 || fitting.length === values.length) {
            return fitting.length > 0;
        }
        const fits = this.answer();
        this.left.set(`${owner} ${fact}`, fits ? fitting : values.filter((value) => !test(value)));
        return fits;
    }

    value<Name extends Fact>(fact: Name, owner = ""): Value<Name> {
        const values = (this.left.get(`${owner} ${fact}`) ?? FACTS[fact]) as Value<Name>[];
        return values.find(
            (value) => values.length === 1 || this.are(fact, (other) => other === value, owner),
        ) as Value<Name>;
    }

    /** Goes through the parts into which `run` splits this set, which itself stays whole. */
    split<Result>(run: (part: Logins) => Result): Result[] {
        return everyAnswer((answer) => run(new Logins(answer, new Map(this.left))));
    }

    toString(): string {
        return [...this.left].map(([fact, values]) => `${fact.trim()} in ${JSON.stringify(values)}`).join(", ");
    }
}

const only = (left: Map<string, readonly unknown[]>) =>
    new Logins(() => {
        throw new Error("Call split first.");
    }, left);

export const EVERYONE = only(new Map());

/** The logins that agree with all that this one says. Its values need not be those of the universe. */
export function like(login: Login): Logins {
    const left = new Map<string, unknown[]>();
    const say = (owner: string, facts: object) =>
        Object.entries(facts).forEach(([fact, value]) => value !== undefined && left.set(`${owner} ${fact}`, [value]));
    const listener = Object.keys(PORTS).find((id) => PORTS[id].includes(String(login.serverPort)));
    say("", { groups: [], privileged: false, passwordChangeNeeded: false, listener });
    say("", { ...login, role: login.blackboard?.role });
    say("certificate", { certified: Boolean(login.certificate), ...login.certificate });
    say("host-certificate", { certified: Boolean(login.hostCertificate), ...login.hostCertificate });
    Object.entries(login.accounts ?? {}).forEach(([name, account]) => say(name, account));
    for (const command of MAPPERS) {
        const { succeeds, blackboard = login.blackboard } = login.mappers?.[command] ?? login.mappers?.["*"] ?? {};
        say(command, { succeeds, role: blackboard?.role });
    }
    return only(left);
}

/** One login, with every fact given. */
export function someLogin(pick: <Item>(items: readonly Item[]) => Item): Login {
    const account = () => ({
        uid: pick(FACTS.uid),
        groups: pick(FACTS.groups),
        privileged: pick(FACTS.privileged),
        passwordChangeNeeded: pick(FACTS.passwordChangeNeeded),
    });
    const certificate = (): LoginCertificate | null =>
        pick([false, false, true])
            ? {
                  caList: pick(FACTS.caList),
                  subjectName: pick(FACTS.subjectName),
                  altnameEmail: pick(FACTS.altnameEmail),
              }
            : null;
    const reply = () => ({ succeeds: pick([true, true, false]), blackboard: { role: pick(FACTS.role) } });
    return {
        ...account(),
        user: pick(FACTS.user),
        ip: pick(FACTS.ip),
        fqdn: pick(FACTS.fqdn),
        methods: METHODS.filter(() => pick([true, true, false])),
        keyLength: pick(FACTS.keyLength),
        certificate: certificate(),
        hostCertificate: certificate(),
        blackboard: { role: pick(FACTS.role) },
        mappers: Object.fromEntries(MAPPERS.map((command) => [command, reply()])),
        accounts: Object.fromEntries(ACCOUNTS.map((name) => [name, account()])),
    };
}
