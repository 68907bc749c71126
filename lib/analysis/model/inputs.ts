// The variables that describe a login, and where each stands in a description of one.
import { MASK } from "../../document/tree";
import { Circuit, Lit } from "../logic/circuit";
import { Interval, Numbers } from "../logic/numbers";
import { Pattern } from "../logic/pattern";
import { StringKind, Strings } from "../logic/strings";
import { flagVariable, Variable } from "../logic/variable";
import { addressNumber, addressText, ALL_ADDRESSES } from "./addresses";
import { remember } from "./elements";
import { LoginMethod } from "./methods";

/** A `Login` with its request taken apart. Whatever is absent is unknown. */
export type Situation = Record<string, unknown>;
export type Path = readonly string[];
export type Text = Variable<string, Pattern>;
export type Count = Variable<bigint, Interval>;

export interface Input {
    /** It completes "the answer depends on …". */
    readonly ask: string;
    readonly path: Path;
    read(situation: Situation): readonly unknown[] | undefined;
    write(situation: Situation, values: readonly unknown[]): void;
    /** Set on a yes or no that follows from other inputs: whether the value that makes it a yes is a secret. */
    readonly derived?: "plain" | "secret";
}

export const PORTS: Interval = { low: 1n, high: 65535n };
export const IDS: Interval = { low: 0n, high: 2n ** 32n - 1n };

/** The value at a path, or `null` when something on the way is `null`. */
export function valueAt(situation: Situation, path: Path): unknown {
    let value: unknown = situation;
    for (const step of path) {
        if (value === null || typeof value !== "object") {
            return value === null ? null : undefined;
        }
        value = Object.hasOwn(value, step) ? (value as Situation)[step] : undefined;
    }
    return value;
}

/** Does nothing at or below a `null`, which says that the thing does not exist. */
export function setAt(situation: Situation, path: Path, value: unknown): void {
    const [step, ...rest] = path;
    const present = valueAt(situation, [step]);
    if (present !== null) {
        const next = rest.length === 0 ? value : (present ?? {});
        // A user's field may be called __proto__.
        Object.defineProperty(situation, step, { value: next, enumerable: true, writable: true, configurable: true });
        if (rest.length > 0) {
            setAt(next as Situation, rest, value);
        }
    }
}

interface Codec<Value> {
    decode(raw: never): Value;
    encode(value: Value): unknown;
}

export interface TextOptions {
    readonly ordinary?: string;
    readonly many?: boolean;
    readonly kind?: StringKind;
    readonly normalize?: (text: string) => string;
    /** Tells apart two variables that read one field differently. */
    readonly view?: string;
}

export class Inputs {
    readonly described = new Map<Variable, Input>();
    private readonly byKey = new Map<string, Variable>();
    private readonly secretTests = new Map<Variable, unknown[]>();

    constructor(private readonly circuit: Circuit) {}

    /** That a value of the variable fits the test. */
    fits<Value, Test>(variable: Variable<Value, Test>, test: Test, secret = false): Lit {
        if (secret) {
            remember(this.secretTests, variable, () => []).push(test);
        }
        return this.circuit.atom(variable, test);
    }

    text(path: Path, ask: string, options: TextOptions = {}): Text {
        const { ordinary = "other", many, kind = "name", normalize, view } = options;
        const codec = { decode: normalize ?? String, encode: String };
        return this.plain(path, ask, codec, () => new Variable(new Strings(ordinary, kind), many), view);
    }

    number(path: Path, ask: string, whole: Interval, ordinary: bigint, many = false): Count {
        const codec = { decode: BigInt, encode: Number };
        return this.plain(path, ask, codec, () => new Variable(new Numbers(whole, ordinary), many));
    }

    address(path: Path, ask: string, ordinary: string): Count {
        const codec = { decode: (text: string) => addressNumber(text)!, encode: addressText };
        return this.plain(path, ask, codec, () => new Variable(new Numbers(ALL_ADDRESSES, addressNumber(ordinary)!)));
    }

    flag(path: Path, ask: string): Lit {
        return this.custom(`flag ${JSON.stringify(path)}`, {
            path,
            ask,
            read: (situation) => yesOrNo(valueAt(situation, path), Boolean),
            write: (situation, values) => setAt(situation, path, values.length > 0),
        });
    }

    /** That the value at a path is not `null`. */
    exists(path: Path, ask: string, blank: () => unknown): Lit {
        return this.custom(`exists ${JSON.stringify(path)}`, {
            path,
            ask,
            read: (situation) => yesOrNo(valueAt(situation, path), (raw) => raw !== null),
            write: (situation, values) =>
                setAt(situation, path, values.length > 0 ? (valueAt(situation, path) ?? blank()) : null),
        });
    }

    /** That the user can pass a method. */
    method(method: LoginMethod): Lit {
        return this.flag(["passes", method], `whether the user can pass ${method} (--method)`);
    }

    custom(key: string, input: Input): Lit {
        return this.circuit.atom(this.register(key, flagVariable, () => input) as Variable<true, true>, true);
    }

    /** Whether showing a value would show a secret of the policy, or its neighbour. */
    reveals(variable: Variable, value: unknown): boolean {
        const near = typeof value === "bigint" ? [value - 2n, value - 1n, value, value + 1n] : [value];
        return (this.secretTests.get(variable) ?? []).some((test) =>
            near.some((one) => variable.domain.fits(test, one)),
        );
    }

    private plain<Value, Test>(
        path: Path,
        ask: string,
        codec: Codec<Value>,
        make: () => Variable<Value, Test>,
        view = "",
    ): Variable<Value, Test> {
        const describe = (variable: Variable): Input => ({
            path,
            ask,
            read(situation) {
                const raw = valueAt(situation, path);
                if (raw === undefined || raw === null) {
                    return raw === null ? variable.ordinary : undefined;
                }
                return [raw].flat().map((one) => codec.decode(one as never));
            },
            write(situation, values) {
                const encoded = values.map((value) => (value === MASK ? MASK : codec.encode(value as Value)));
                setAt(situation, path, variable.many ? encoded : encoded[0]);
            },
        });
        return this.register(view + JSON.stringify(path), make, describe) as Variable<Value, Test>;
    }

    private register(key: string, make: () => Variable, describe: (variable: Variable) => Input): Variable {
        return remember(this.byKey, key, () => {
            const variable = make();
            this.described.set(variable, describe(variable));
            return variable;
        });
    }
}

function yesOrNo(raw: unknown, isYes: (raw: unknown) => boolean): true[] | undefined {
    return raw === undefined ? undefined : isYes(raw) ? [true] : [];
}
