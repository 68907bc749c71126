// What the sources leave open: three rules that have a rival reading, and the questions that nothing answers.
import { everyAnswer } from "./logins";

const RIVALS = ["empty-block-admits", "first-group", "tunnel-order"];

export class Reading {
    private readonly answers = new Map<string, boolean>();

    constructor(private readonly answer: () => boolean) {}

    /** Whether this reading takes the other side of a question. It keeps to its answer. */
    differs(question: string): boolean {
        if (!this.answers.has(question)) {
            this.answers.set(question, this.answer());
        }
        return this.answers.get(question)!;
    }

    /** It follows no rival. */
    get main(): boolean {
        return RIVALS.every((rival) => !this.answers.get(rival));
    }

    /** It has met an open question. */
    get doubtful(): boolean {
        return [...this.answers.keys()].some((question) => !RIVALS.includes(question));
    }
}

export const everyReading = <Result>(run: (reading: Reading) => Result): Result[] =>
    everyAnswer((answer) => run(new Reading(answer)));
