import type * as tectia from "../../../lib";

export function policyOf(library: typeof tectia, deployer: string, dtdPath: string, revision: number): tectia.Policy;
