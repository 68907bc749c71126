// A policy's assumptions about accounts, as an answer lists them.
import { printable } from "../../document/printable";
import { StatedAssumption } from "../../document/tree";
import { FALSE, Known } from "../logic/circuit";
import { Model } from "../model/model";
import { selectorWords } from "./wording";

export function describeAssumed({ name, matches: [first, second], reason }: StatedAssumption): string {
    const claim = `No account is both (${selectorWords(first)}) and (${selectorWords(second)})`;
    return printable(`${claim}: ${reason} [${name}]`);
}

/** The assumptions by which this account cannot exist. */
export function contradictedBy({ assumed, space }: Model, account: Known): string[] {
    const put = space.circuit.given(account);
    return assumed.facts.filter(({ holds }) => put(holds) === FALSE).map(({ stated }) => describeAssumed(stated));
}
