const FACTOR = Number(process.env.TECTIA_RUNS ?? 1);

/** How many cases a seeded test tries. `TECTIA_RUNS=20` makes it twenty times as many, and `test:quick` a quarter. */
export const cases = (usual: number): number => Math.ceil(usual * FACTOR);
