export * from "./constructs/public";
