// Walks the model for one login, as far as it is known, and says what each rule made of it.
import { formatPlace } from "../../document/finding";
import { printable } from "../../document/printable";
import { Located, pathOf } from "../../document/tree";
import { FALSE, Lit, TRUE } from "../logic/circuit";
import { Block, Branch, DEFAULT_METHODS, Level, methodOf, Outcomes } from "../model/authentication";
import { RequestKind } from "../model/decision";
import { describeElement, listed, visible, within } from "../model/elements";
import { Assumption } from "../model/facts";
import { keyPremises } from "../model/keys";
import { Model } from "../model/model";
import { Choice, Match } from "../model/selectors";
import { Extension, extensionsOf, Note } from "../model/space";
import { State } from "../model/state";
import { Test } from "../model/tests";

/** One thing that the server tried or concluded. */
export interface TraceStep {
    /** The stage of the server's decision. */
    readonly stage: "connection" | "authentication" | "services";
    /** `match`, `no-match` and `error` are about selectors; `unknown` turns on something that is not known. */
    readonly result: "match" | "no-match" | "error" | "allow" | "deny" | "unknown" | "note";
    /** What happened, and why. */
    readonly message: string;
    /** The rule or element, if the step is about one. */
    readonly path?: string;
    /** The program or XML file that has the rule. */
    readonly file?: string;
    /** Its line in that file. */
    readonly line?: number;
    /** The component that brought the rule in. */
    readonly component?: string;
}

/** What is left of a condition once the login is put in: `TRUE`, `FALSE`, or something open. */
export type Reduce = (lit: Lit) => Lit;

/** A run of rules that do not match becomes one step. */
function folded(trace: readonly TraceStep[]): TraceStep[] {
    const runs: TraceStep[][] = [];
    for (const step of trace) {
        const last = runs.at(-1)?.[0];
        if (step.result === "no-match" && last?.result === "no-match" && last.stage === step.stage) {
            runs.at(-1)!.push(step);
        } else {
            runs.push([step]);
        }
    }
    return runs.map((run) => {
        const [{ stage, result }, last] = [run[0], run.at(-1)!];
        const message = `${run.length} rules, from ${cited(run[0])} to ${cited(last)}.`;
        return run.length === 1 ? last : { stage, result, message };
    });
}

/** A step's rule, with its place. */
export function cited(step: TraceStep): string {
    const source = [formatPlace(step), step.component && `component ${step.component}`].filter(Boolean).join(", ");
    return `${step.path}${source && ` (${source})`}`;
}

/** Each stage and each rule heads the steps that are about it. */
export function formatTrace(trace: readonly TraceStep[]): string {
    const lines = folded(trace).flatMap((step, index, steps) => {
        const { stage, path, result, message } = step;
        const before = steps[index - 1];
        return [
            stage !== before?.stage && stage,
            path !== undefined && path !== before?.path && `  ${cited(step)}`,
            `${path === undefined ? "  " : "    "}${result.padEnd(8)} ${message}`,
        ];
    });
    return lines.flatMap((line) => (line ? [printable(line)] : [])).join("\n");
}

export class Tracer {
    readonly steps: TraceStep[] = [];
    readonly facts = {
        connection: new Set<Assumption>(),
        authentication: new Set<Assumption>(),
        services: new Set<Assumption>(),
    };
    private stage: TraceStep["stage"] = "connection";
    private readonly visited = new Set<Level>();
    private readonly outcomes: Outcomes;

    constructor(
        private readonly model: Model,
        private readonly kind: RequestKind,
        private readonly reduce: Reduce,
    ) {
        this.outcomes = model.outcomes(kind);
        this.extensions(model.extensions);
        if (this.connection()) {
            this.stage = "authentication";
            this.extensions(model.authentication.extensions);
            const endings = model.authentication.builtIn ? this.builtInMethods() : this.level(model.authentication.top);
            this.stage = "services";
            endings.forEach((state) => this.services(state));
        }
    }

    private say(at: Located | undefined, result: TraceStep["result"], message: string, fact?: Assumption): void {
        const { file, line, component } = at?.element.place ?? {};
        this.steps.push({
            stage: this.stage,
            result,
            message: printable(message),
            ...(at && { path: pathOf(at) }),
            ...(file !== undefined && { file }),
            ...(line !== undefined && { line }),
            ...(component !== undefined && { component }),
        });
        this.assume(fact);
    }

    private assume(fact: Assumption | undefined): void {
        if (fact) {
            this.facts[this.stage].add(fact);
        }
    }

    private take(notes: readonly Note[]): void {
        notes.forEach(
            ({ fact, when }) => this.facts[this.stage].has(fact) || this.reduce(when()) === FALSE || this.assume(fact),
        );
    }

    /** Says how a condition turns out, and returns whether it can be true. */
    private conclude(at: Located | undefined, lit: Lit, yes: string, no: string): boolean {
        const rest = this.reduce(lit);
        if (rest === TRUE || rest === FALSE) {
            this.say(at, rest === TRUE ? "allow" : "deny", rest === TRUE ? yes : no);
        } else {
            this.say(at, "unknown", this.dependsOn(rest));
        }
        return rest !== FALSE;
    }

    private dependsOn(...lits: Lit[]): string {
        return `It depends on ${listed(this.model.space.causes(...lits))}.`;
    }

    private extensions(extensions: readonly Extension[]): boolean {
        extensions.forEach(({ at, name }) => this.say(at, "unknown", `The extension "${name}" may change the result.`));
        return extensions.length > 0;
    }

    /** Tries each candidate, enters those that can match, and returns whether the end of the list can be reached. */
    private choose(choice: Choice, enter: (index: number) => void): boolean {
        for (const [index, match] of choice.matches.entries()) {
            const at = choice.items[index];
            const [fits, error] = [this.reduce(match.fits), this.reduce(match.error)];
            const why = this.describe(match, fits);
            const tests = match.selectors.flat();
            this.take([...match.notes, ...tests.flatMap(({ notes }) => notes)]);
            if (error === TRUE) {
                this.say(at, "error", `${why} Matching ends in an error, and the login is refused.`);
            } else if (error !== FALSE || fits > TRUE) {
                this.say(at, "unknown", `${why} ${this.dependsOn(fits, error)}`);
            } else {
                this.say(at, fits === TRUE ? "match" : "no-match", why);
                const skipped = fits === FALSE && tests.some(({ defined }) => this.reduce(defined) === FALSE);
                const goesOn = index + 1 < choice.items.length || match.selectors.length > 1;
                this.assume(skipped && goesOn ? "undefined-skips" : undefined);
            }
            if (fits !== FALSE && error !== TRUE) {
                enter(index);
            }
            if (this.reduce(choice.order.conditions[index]) === TRUE) {
                return false;
            }
        }
        return true;
    }

    private describe({ selectors }: Match, fits: Lit): string {
        if (selectors.length === 0 && fits !== TRUE) {
            return "It has no selector.";
        }
        if (selectors.length === 0 || selectors.some((tests) => tests.length === 0)) {
            return selectors.length === 0
                ? "It has no selector, so it matches everyone."
                : "An empty selector matches everyone.";
        }
        const outcome = (test: Test): string => {
            if (this.reduce(test.defined) === FALSE) {
                return this.reduce(test.fails) === FALSE
                    ? "meets undefined data, and so does not fit"
                    : "meets undefined data";
            }
            return ["does not fit", "fits"][this.reduce(test.fits)] ?? "may fit";
        };
        const tests = selectors
            .flat()
            .filter((test) => fits !== TRUE || this.reduce(test.fits) === TRUE || this.reduce(test.fails) !== FALSE);
        return `${tests.map((test) => `${describeElement(test.at.element, ["allow-undefined"])} ${outcome(test)}`).join("; ")}.`;
    }

    private connection(): boolean {
        const { model } = this;
        const { connections, space } = model;
        if (this.reduce(model.reachable) === FALSE) {
            this.say(
                within(model.params, "address-family")[0],
                "deny",
                "The server does not take this address family.",
            );
            return model.extensions.length > 0;
        }
        const unmatched = this.choose(connections, (index) => {
            const at = connections.items[index];
            if (!this.extensions(extensionsOf(at))) {
                this.conclude(
                    at,
                    space.says(at, "action", "allow"),
                    "It admits the connection.",
                    "It refuses the connection.",
                );
            }
        });
        if (connections.items.length === 0) {
            this.say(undefined, "allow", "There are no connection rules, so everyone may connect.", "no-connections");
        } else if (unmatched) {
            this.say(
                undefined,
                "allow",
                "No connection rule matches, so the connection is allowed with the built-in settings.",
            );
        }
        return this.reduce(model.admits) !== FALSE;
    }

    private builtInMethods(): State[] {
        const offered = `There are no authentication blocks, so the server offers ${listed(DEFAULT_METHODS)}.`;
        this.assume("default-methods");
        const goesOn = this.conclude(
            undefined,
            this.model.authenticates.whole,
            `${offered} The user passes one.`,
            `${offered} The user passes none.`,
        );
        return goesOn ? this.branchesTried(this.model.authentication.byDefault).map(({ next }) => next.state) : [];
    }

    /** Gives the states in which the login can be admitted. */
    private level(level: Level): State[] {
        if (this.visited.has(level)) {
            return [];
        }
        this.visited.add(level);
        const endings: State[] = [];
        const { parent, choice, blocks } = level;
        if (!this.choose(choice, (index) => endings.push(...this.block(blocks[index])))) {
            return endings;
        }
        if (!parent) {
            this.say(undefined, "deny", "No authentication block matches, so the login is refused.", "no-block-denies");
            return endings;
        }
        const lead = blocks.length > 0 ? "No child matches, so its own action" : "Its action";
        const allowed = this.model.space.says(parent, "action", "allow");
        return this.conclude(parent, allowed, `${lead} admits the user.`, `${lead} refuses the user.`)
            ? [...endings, level.state]
            : endings;
    }

    /** The client picks the method, so a way that surely succeeds is the one to show. Else all that may be open. */
    private branchesTried(branches: readonly Branch[]): Branch[] {
        const { outcomes, reduce } = this;
        const open = branches.filter((branch) => reduce(outcomes.opens(branch)) !== FALSE);
        const best = open.find(
            (branch) => reduce(outcomes.opens(branch)) === TRUE && reduce(outcomes.from(branch.next)) === TRUE,
        );
        return best ? [best] : open;
    }

    private block(block: Block): State[] {
        const { at } = block;
        const { outcomes } = this;
        this.extensions(block.extensions);
        const open = this.branchesTried(block.branches);
        const offered = listed(
            block.branches.flatMap(({ methods }) => methods.map(methodOf)),
            "or",
        );
        const holdsKey = this.reduce(this.model.space.inputs.method("publickey")) !== FALSE;
        const premises = block.branches.flatMap(({ methods }) => methods.flatMap(keyPremises));
        premises.forEach((fact) => this.assume(fact));
        if (open.length === 0) {
            const plain =
                holdsKey && premises.includes("certificates-only")
                    ? " Its signature algorithms take no plain key."
                    : "";
            this.say(at, "deny", `It asks for ${offered}, which the user cannot pass.${this.withoutCa() || plain}`);
        }
        return open.flatMap((branch) => {
            const passable = (method: Located): Lit => this.reduce(outcomes.opens({ methods: [method] }));
            const sure = branch.methods.filter((method) => passable(method) === TRUE).map(methodOf);
            if (sure.length > 0) {
                const used = sure.find((method) => method !== "none");
                this.say(
                    at,
                    "note",
                    `It asks for ${offered}. The user passes ${used ?? "none, with no credential"}.`,
                    used ? undefined : "auth-none",
                );
            } else if (branch.methods.length > 0) {
                this.say(at, "unknown", `It asks for ${offered}. ${this.dependsOn(...branch.methods.map(passable))}`);
            } else if (block.empty) {
                this.say(at, "note", "It asks for no credential.", "empty-block-admits");
            }
            return this.effects(block) ? this.level(branch.next) : [];
        });
    }

    private withoutCa(): string {
        const { acceptable, trustsCa } = this.model.surroundings;
        if (!Object.values(acceptable).some((lit) => this.reduce(lit) === FALSE)) {
            return "";
        }
        return trustsCa
            ? " The certificate is from no configured CA, so it passes no method."
            : " No CA is configured, so a certificate passes no method.";
    }

    private effects({ at, mapped }: Block): boolean {
        for (const mapper of within(at, "mapper")) {
            this.assume("mapper-position");
            if (!this.conclude(mapper, mapped, "The mapper succeeds.", "The mapper fails, so the login is refused.")) {
                return false;
            }
        }
        for (const account of within(at, "set-user")) {
            this.say(account, "note", `The session runs as ${visible(account.element, "name")}.`, "set-user");
        }
        if (at.element.attributes["set-group"] !== undefined) {
            this.say(at, "note", `It sets the group ${visible(at.element, "set-group")}.`);
        }
        return true;
    }

    private services(state: State): void {
        const { services } = this.model;
        this.extensions(services.extensions);
        this.assume(services.hasExtendedRule ? "extension-in-rule" : undefined);
        if (!services.section) {
            this.rule(undefined, state, "");
        } else if (state.group) {
            for (let above = state.group.parent; above; above = above.parent) {
                this.assume(above.element.attributes["set-group"] === undefined ? undefined : "deepest-set-group");
            }
            const name = visible(state.group.element, "set-group");
            this.rule(services.ruleFor(state.group.element.attributes["set-group"]), state, `set-group ${name}`);
        } else {
            const { main } = services.groupsIn(state);
            const enter = (index: number): void => {
                const group = main.items[index];
                this.extensions(extensionsOf(group));
                this.rule(services.ruleOf(group), state, `the group ${visible(group.element, "name")}`);
            };
            if (this.choose(main, enter)) {
                this.rule(services.fallback, state, "a user in no group");
            }
        }
    }

    private rule(rule: Located | undefined, state: State, whom: string): void {
        const { model, kind } = this;
        if (rule) {
            this.say(rule, "match", `It is the first rule that applies to ${whom}.`);
        } else if (model.services.section) {
            this.say(
                undefined,
                "note",
                `No rule applies to ${whom}.`,
                kind === "login" ? "login-without-rule" : undefined,
            );
        }
        if (kind === "login") {
            return;
        }
        const { granted, reasons } = model.decide(rule, kind, state);
        for (const { at, when, text, fact } of reasons()) {
            const applies = this.reduce(when);
            if (applies !== FALSE && text !== undefined) {
                const open = applies !== TRUE;
                this.say(at ?? rule, open ? "unknown" : "note", open ? `Possibly: ${text}` : text);
            }
            this.assume(applies === FALSE ? undefined : fact);
        }
        this.conclude(rule, granted, "The request is granted.", "The request is refused.");
    }
}
