// The proof that two policies treat every login alike. It lists nothing, and shares no search with the listing.
import { isDeepStrictEqual } from "node:util";
import { textOf } from "../../document/compare";
import { Element, Located } from "../../document/tree";
import { Lit, TRUE } from "../logic/circuit";
import { OverBudget } from "../logic/variable";
import { RequestKind, SERVICE_KINDS } from "../model/decision";
import { bodyOf, cite, remember, signature } from "../model/elements";
import { extensionsBelow } from "../model/space";
import { Way } from "../model/ways";
import { Comparison, Place, Stage } from "./comparison";
import { both, Side } from "./pair";
import { Parts } from "./parts";

const STAGES: readonly Stage[] = ["connection", "authentication", "services"];

/** Whether every login, by every way, meets rules that say the same word for word. It reads none of them, so is quick. */
export function sameRules(comparison: Comparison): boolean {
    const said = ({ element }: Located): string => signature(element, ["name", "selector", "authentication"]);
    const keyOf = (stage: Stage, place: Place, side: Side): string => {
        if (!place) {
            return `${stage === "services" && comparison.models[side].services.section !== undefined}`;
        }
        if (stage === "authentication") {
            return (place as Way).levels.map(({ parent }) => parent && said(parent)).join();
        }
        return stage === "services" ? bodyOf(place as Located) : said(place as Located);
    };
    return obstacleTo(comparison, keyOf, []) === undefined;
}

/** Why it is not proved that every login, by every way, gets the same grants and settings. Undefined when it is. */
export function whyNotSame(comparison: Comparison, parts: Parts): string | undefined {
    const keyOf = (stage: Stage, place: Place, side: Side): string =>
        JSON.stringify([...parts.of(side, stage, place)].map(([id, { key }]) => [id, key]).sort());
    return obstacleTo(comparison, keyOf, SERVICE_KINDS);
}

function obstacleTo(
    comparison: Comparison,
    keyOf: (stage: Stage, place: Place, side: Side) => string,
    kinds: readonly Exclude<RequestKind, "login">[],
): string | undefined {
    const { models, space, pick } = comparison;
    if (identical(models[0].root.element, models[1].root.element)) {
        return undefined;
    }
    const [extension] = models.flatMap(({ root }) => extensionsBelow(root));
    if (extension) {
        return `they are not written alike, and what the extension "${extension.name}" in ${cite(extension.at)} does is not known`;
    }
    const programs = (element: Element): string[] =>
        element.name === "mapper" ? [signature(element)] : element.children.flatMap(programs);
    if (!isDeepStrictEqual(...both((side) => new Set(programs(models[side].root.element))))) {
        return "only one of them has a certain mapper, which runs as root even for a login that is then refused";
    }
    const connects = comparison.over(0, "connection", pick, () => TRUE);
    const differs = (
        kind: RequestKind,
        stage: Stage,
        value: (side: Side) => Parameters<Comparison["over"]>[3],
    ): boolean =>
        space.solver.possible(
            comparison.given(kind),
            stage === "connection" ? TRUE : connects,
            space.circuit.differ(...both((side) => comparison.over(side, stage, pick, value(side)))),
        );
    const marked = (stage: Stage) => (side: Side) => {
        const markers = new Map<Place, Lit>();
        return (place: Place): Lit => remember(markers, place, () => comparison.marker(keyOf(stage, place, side)));
    };
    try {
        const stage = STAGES.find((one) => differs("login", one, marked(one)));
        if (stage) {
            return `some login may be treated otherwise at the ${stage} stage`;
        }
        const kind = kinds.find((one) =>
            differs(one, "services", (side) => (rule, state) => models[side].granted(rule as Located, one, state!)),
        );
        return kind && `some login may get another answer to a request of the kind "${kind}"`;
    } catch (error) {
        if (error instanceof OverBudget) {
            return error.message;
        }
        throw error;
    }
}

function identical(one: Element, other: Element): boolean {
    return (
        one === other ||
        (one.name === other.name &&
            !one.pending &&
            !other.pending &&
            textOf(one) === textOf(other) &&
            isDeepStrictEqual({ ...one.attributes }, { ...other.attributes }) &&
            one.children.length === other.children.length &&
            one.children.every((nested, index) => identical(nested, other.children[index])))
    );
}
