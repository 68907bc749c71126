import * as analysis from "../../../lib/analysis/lint";

/** Small policies set no idle timeout. basics.test.ts covers that note. */
export const lint: typeof analysis.lint = (...given) =>
    analysis.lint(...given).filter(({ rule }) => rule !== "no-idle-timeout");
