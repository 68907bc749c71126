import {
    Element,
    isPending,
    isSecret,
    Located,
    locatedChildren,
    attribute,
    PolicyDocument,
    walk,
} from "../../document/tree";
import { isLaterAttribute, isLaterElement } from "../../schema/later-names";
import { Assignment, Candidate } from "../logic/candidate";
import { Circuit, constant, Known, Lit, not } from "../logic/circuit";
import { Solver } from "../logic/solver";
import { flagVariable, Variable } from "../logic/variable";
import { cite, identity, remember, signature } from "./elements";
import { Assumption, Gap, GAPS, RIVALS } from "./facts";
import { Inputs, Situation } from "./inputs";

/** Something that no description of a login settles. */
export interface Doubt {
    readonly kind: "rival" | "gap" | "pending";
    /** It completes "the answer depends on …". */
    readonly text: string;
}

/** An assumption, and the condition under which a result rests on it. */
export interface Note {
    readonly fact: Assumption;
    readonly when: () => Lit;
}

/** The variables of a question and the conditions built on them. Two policies in one space can be compared. */
export class Space {
    readonly circuit = new Circuit();
    readonly solver = new Solver(this.circuit);
    /** For the questions that come up in the middle of a run of related ones, which `solver` should not forget. */
    readonly aside = new Solver(this.circuit);
    readonly inputs = new Inputs(this.circuit);
    readonly doubts = new Map<Variable, Doubt>();
    /** The conditions of the first policy's lists, by role. */
    readonly lists = new Map<string, readonly Lit[]>();
    /** For each distinct body of a service rule, what it grants of each kind of request. */
    readonly bodies = new Map<string, Record<string, Lit>>();
    private readonly reader = new Candidate(this.circuit);
    private readonly doubtByKey = new Map<string, Lit>();
    private readonly labels = new Map<string, string>();

    private secrets?: Set<string | undefined>;

    /** @param documents Those that are compared. What is a secret in one is a secret in all. */
    constructor(private readonly documents: readonly PolicyDocument[] = []) {}

    /** That no rival reading is followed. */
    get mainReadings(): Lit {
        const rivals = [...this.doubts].filter(([, { kind }]) => kind === "rival");
        return this.circuit.all(rivals.map(([variable]) => not(this.circuit.atom(variable, true))));
    }

    /** That a condition is true under the main readings, whether all open questions are answered yes or all no. */
    eitherWay(lit: Lit): Lit {
        const answered = (answer: readonly true[]): Lit =>
            this.circuit.given((variable) => {
                const kind = this.doubts.get(variable)?.kind;
                return kind && (kind === "rival" ? [] : answer);
            })(lit);
        return this.circuit.and(answered([]), answered([true]));
    }

    /** True under the rival reading. */
    rival(fact: keyof typeof RIVALS): Lit {
        return this.doubt(`rival ${fact}`, () => ({ kind: "rival", text: `whether ${RIVALS[fact]} [${fact}]` }));
    }

    /**
     * @param instance Tells apart the cases that the server may answer differently. For one login, all that share an
     * instance get one answer, in two policies too: so it must hold everything that the answer could turn on.
     */
    gap(gap: Gap, instance: string | number = ""): Lit {
        return this.doubt(`gap ${gap} ${instance}`, () => ({ kind: "gap", text: `${GAPS[gap]} [${gap}]` }));
    }

    pending(at: Located, instance: string | number = ""): Lit {
        const describe = (): Doubt => ({ kind: "pending", text: `a value in ${cite(at)} that is not known yet` });
        return this.doubt(`pending ${identity(at.element)} ${instance}`, describe);
    }

    /**
     * What several elements agree on; where they disagree, it is not known.
     * @param order Equal only for lists that any precedence would read alike.
     */
    consensus(gap: Gap, opinions: readonly Lit[], order?: string): Lit {
        const all = this.circuit.all(opinions);
        const any = this.circuit.any(opinions);
        if (all === any) {
            return all;
        }
        const instance = order ?? opinions.filter((opinion, index) => opinion !== opinions[index - 1]).join();
        return this.circuit.choose(this.gap(gap, instance), any, all);
    }

    /** What the attributes of one element agree on, where each could stand alone. */
    several({ name }: Element, attributes: readonly string[], opinions: readonly Lit[]): Lit {
        return this.consensus("several-attributes", opinions, `${name} ${attributes.join()} ${opinions.join()}`);
    }

    /** That an attribute has this value. */
    says(at: Located, name: string, value: string): Lit {
        return isPending(at.element, name)
            ? this.pending(at, `${name}=${value}`)
            : constant(attribute(at.element, name) === value);
    }

    /** `value`, unless there are extensions: then nothing is known, except that equal cases turn out alike. */
    unless(extensions: readonly Extension[], value: Lit, instance = ""): Lit {
        if (extensions.length === 0) {
            return value;
        }
        const [{ at, name }] = extensions;
        const key = `extension ${extensions.map((one) => one.content).join()} ${value} ${instance}`;
        return this.doubt(key, () => ({ kind: "gap", text: `what the extension "${name}" in ${cite(at)} does` }));
    }

    /** A value as the key of a witness's field. A secret gets a number in its place. */
    label(element: Element, name: string): string {
        const value = attribute(element, name) ?? "";
        if (isPending(element, name)) {
            return `[unknown ${identity(element)}]`;
        }
        if (!this.secrets) {
            const secrets = (this.secrets = new Set());
            const note = ({ element: one }: Located): void =>
                one.secret?.forEach((key) => secrets.add(one.attributes[key]));
            this.documents.forEach(({ root }) => walk(root, note));
        }
        const hidden = isSecret(element, name) || this.secrets.has(value);
        return hidden ? remember(this.labels, value, () => `[secret ${this.labels.size + 1}]`) : value;
    }

    /** Tells what holds under these values, until the next call. No search disturbs it. */
    truthUnder(assignment: Assignment): (lit: Lit) => boolean {
        this.reader.load(assignment);
        return (lit) => this.reader.holds(lit);
    }

    known(situation: Situation, readings: "main" | "all"): Known {
        return (variable) =>
            readings === "main" && this.doubts.get(variable)?.kind === "rival"
                ? []
                : this.inputs.described.get(variable)?.read(situation);
    }

    /** What these conditions still depend on, in words. */
    causes(...lits: Lit[]): string[] {
        const texts = [...this.circuit.variablesOf(...lits)].map(
            (variable) => this.doubts.get(variable)?.text ?? this.inputs.described.get(variable)!.ask,
        );
        return [...new Set(texts)];
    }

    private doubt(key: string, describe: () => Doubt): Lit {
        return remember(this.doubtByKey, key, () => {
            const variable = flagVariable();
            this.doubts.set(variable, describe());
            return this.circuit.atom(variable, true);
        });
    }
}

/** An element or attribute that the model does not know. */
export interface Extension {
    readonly at: Located;
    readonly name: string;
    readonly content: string;
}

/** The first of these that matches is used, so it may matter where an extension stands among them. */
const ORDERED = new Set(["connection", "authentication", "group", "rule"]);

/** The extensions on an element and directly in it, less the later releases' names that decide no access. */
export function extensionsOf(at: Located | undefined): Extension[] {
    const element = at?.element;
    if (!at || !element || (!element.extensionAttributes?.length && !element.children.some((one) => one.extension))) {
        return [];
    }
    const valueOf = (name: string): unknown =>
        isPending(element, name) ? identity(element) : element.attributes[name];
    const attributes = (element.extensionAttributes ?? [])
        .filter((name) => !isLaterAttribute(element.name, name))
        .map((name) => ({ at, name, content: JSON.stringify([element.name, name, valueOf(name)]) }));
    const children: Extension[] = [];
    let rulesBefore = 0;
    for (const nested of element.children) {
        if (!nested.extension) {
            rulesBefore += Number(ORDERED.has(nested.name));
        } else if (element.name.startsWith("tunnel-") || !isLaterElement(element.name, nested.name)) {
            children.push({ at, name: nested.name, content: `${element.name} ${rulesBefore} ${signature(nested)}` });
        }
    }
    return [...attributes, ...children];
}

/** Those of a policy that could let in other logins. One in a service rule bears only on the logins that get it. */
export function extensionsOutsideRules(root: Located): Extension[] {
    const inRule = (at?: Located): boolean => at !== undefined && (at.element.name === "rule" || inRule(at.parent));
    return extensionsBelow(root).filter(({ at }) => !inRule(at));
}

/** The same as `extensionsOf`, at any depth. */
export function extensionsBelow(at: Located): Extension[] {
    if (at.element.children.length === 0) {
        return extensionsOf(at);
    }
    const known = locatedChildren(at).filter(({ element }) => !element.extension);
    return [...extensionsOf(at), ...known.flatMap(extensionsBelow)];
}
