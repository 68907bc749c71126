// Names that releases after 6.2 are believed to have [unconfirmed]. The ones seen in a manual are in elements.ts.

const LATER_ELEMENTS = new Map([
    ["params", ["load-control", "password-cache"]],
    ["domain-policy", ["windows-domain"]],
    ["cert-validation", ["openssh-ca-key"]],
    ["connection", ["compression"]],
    ["tunnel-local", ["mapper", "tunnel-src", "tunnel-dst"]],
    ["tunnel-remote", ["mapper", "tunnel-src", "tunnel-dst"]],
]);

const LATER_ATTRIBUTES = new Map([
    ["authentication", ["password-cache"]],
    ["hostkey", ["status", "rotation-period", "rotation-margin"]],
    ["mapper", ["timeout"]],
    ["settings", ["xauth-shell", "terminate-user-processes"]],
]);

export function isLaterElement(parent: string, name: string): boolean {
    return LATER_ELEMENTS.get(parent)?.includes(name) ?? false;
}

export function isLaterAttribute(element: string, name: string): boolean {
    return LATER_ATTRIBUTES.get(element)?.includes(name) ?? false;
}
