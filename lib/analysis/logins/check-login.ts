// A misspelt field would silently ask another question, so a login's shape is checked at run time.
import { addressNumber } from "../model/addresses";
import { METHODS } from "../model/methods";
import { Login, QuestionError } from "./login";
import { isHostName } from "./requests";

type Check = (value: unknown, name: string) => void;

function expect(test: (value: unknown) => boolean, what: string): Check {
    return (value, name) => {
        if (!test(value)) {
            throw new QuestionError(`${name} is ${JSON.stringify(value)}. Give ${what}.`);
        }
    };
}

const isAddress = (value: unknown): boolean => typeof value === "string" && addressNumber(value) !== undefined;
const integer = (min: number, max: number): Check =>
    expect(
        (value) => Number.isInteger(value) && Number(value) >= min && Number(value) <= max,
        `a whole number from ${min} to ${max}`,
    );
const text = expect((value) => typeof value === "string", "a string");
const word = expect((value) => typeof value === "string" && /^\P{Cc}+$/u.test(value), "a name that is not empty");
const flag = expect((value) => typeof value === "boolean", "true or false");
const address = expect(isAddress, "one IPv4 or IPv6 address");
const host = expect(
    (value) => isAddress(value) || (typeof value === "string" && isHostName(value)),
    "an address or a host name",
);
const id = integer(0, 2 ** 32 - 1);
const port = integer(1, 65535);
const object = expect((value) => typeof value === "object" && value !== null && !Array.isArray(value), "an object");

function orNull(check: Check): Check {
    return (value, name) => value === null || check(value, name);
}

function listOf(check: Check): Check {
    return (value, name) => {
        expect(Array.isArray, "an array")(value, name);
        (value as unknown[]).forEach((item, index) => check(item, `${name}[${index}]`));
    };
}

function recordOf(check: Check): Check {
    return (value, name) => {
        object(value, name);
        Object.entries(value as object).forEach(([key, item]) => check(item, `${name}.${key}`));
    };
}

function shape(fields: Record<string, Check>): Check {
    return (value, name) => {
        object(value, name || "The login");
        for (const [key, item] of Object.entries(value as object)) {
            const path = name ? `${name}.${key}` : key;
            if (!Object.hasOwn(fields, key)) {
                throw new QuestionError(
                    `${path} is not a field of a login. Use one of: ${Object.keys(fields).join(", ")}.`,
                );
            }
            if (item !== undefined) {
                fields[key](item, path);
            }
        }
    };
}

const account = { groups: listOf(word), privileged: flag, uid: id, groupIds: listOf(id), passwordChangeNeeded: flag };
const blackboard = recordOf(orNull(text));
const certificate = orNull(
    shape({
        caList: listOf(word),
        issuerName: text,
        subjectName: text,
        serialNumber: text,
        altnameEmail: listOf(text),
        altnameUpn: listOf(text),
        altnameIp: listOf(text),
        altnameFqdn: listOf(text),
        extendedKeyUsage: listOf(text),
    }),
);
const LOGIN: Record<keyof Login, Check> = {
    user: word,
    ip: address,
    ...account,
    methods: listOf(expect((value) => METHODS.some((method) => method === value), `one of ${METHODS.join(", ")}`)),
    request: text,
    fqdn: orNull(word),
    listener: word,
    serverAddress: address,
    serverPort: port,
    keyLength: integer(1, 2 ** 32 - 1),
    certificate,
    hostCertificate: certificate,
    blackboard,
    mappers: recordOf(shape({ succeeds: flag, blackboard })),
    accounts: recordOf(shape(account)),
    peer: host,
    peerPort: port,
    origin: host,
    originPort: port,
    dns: recordOf(address),
};

/** @throws QuestionError */
export function checkLogin(login: Login): void {
    shape(LOGIN)(login, "");
    word(login.user, "user");
    address(login.ip, "ip");
    if (login.peer !== undefined && !login.request?.startsWith("remote:")) {
        throw new QuestionError(
            "A peer connects to a remote tunnel. Give the request remote:ADDRESS:PORT, or leave the peer out.",
        );
    }
}
