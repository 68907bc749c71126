/** The hardening standards that a policy can be held to, with their titles. */
export const STANDARDS = {
    "disa-srg": "DISA General Purpose Operating System SRG V3R2",
    cis: "CIS Red Hat Enterprise Linux 9 Benchmark 2.0.0, section 5.1",
    "pci-dss": "PCI DSS 4.0.1",
    bsi: "BSI TR-02102-4, version 2026-01",
} as const;

/** A hardening standard. */
export type StandardName = "disa-srg" | "cis" | "pci-dss" | "bsi";

export function isStandard(name: unknown): name is StandardName {
    return typeof name === "string" && Object.hasOwn(STANDARDS, name);
}

export function noSuchStandard(name: unknown): string {
    return `there is no standard ${JSON.stringify(name)}. Use one of: ${Object.keys(STANDARDS).join(", ")}.`;
}
