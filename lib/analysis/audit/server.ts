// Settings that are the same for every login.
import { textOf } from "../../document/compare";
import { attribute, isSecret, Located, MASK, pathOf, TEXT } from "../../document/tree";
import { PATH_LIKE } from "../lint/settings";
import { TRUE } from "../logic/circuit";
import { listed, visible, within } from "../model/elements";
import { Model } from "../model/model";
import { extensionsBelow } from "../model/space";
import { builtIn, Check, extensionFlaw, Flaw, gravest, Inquiry, outOfBounds, unreadable } from "./check";

/** @param holders The elements around the setting, in which an extension could overrule it. */
function serverWide(met: string, holders: readonly (Located | undefined)[], flaws: (Flaw | undefined)[]): Inquiry {
    const flaw = gravest([...flaws, ...holders.map((at) => unreadable(at))]);
    return { met, cases: flaw ? [{ kind: "login", claim: TRUE, isServerWide: true, flaw: () => flaw }] : [] };
}

export const banner: Check = ({ root, authentication: { section } }) => {
    const [at] = within(section, "banner-message");
    const file = at && visible(at.element, "file");
    const text = at && (file ? at.element.content?.toString() : textOf(at.element))?.trim();
    const isEmpty = !at || text === "" || at.element.attributes.file === "/dev/null";
    const onlyPath = {
        at,
        text: "The banner's text looks like a path, and users see only that.",
        remedy: "Set banner to { file }, or to your notice.",
    };
    const none = {
        at: at ?? section ?? root,
        text: "No banner is shown before login.",
        remedy: "Set banner to your notice.",
    };
    return serverWide(
        `A banner is shown before login${file ? `, from ${file}` : ""}. Its wording was not checked.`,
        [root, section],
        [unreadable(at, "file", TEXT) ?? (isEmpty ? none : !file && PATH_LIKE.test(text!) ? onlyPath : undefined)],
    );
};

export const fipsMode: Check = ({ root, params }) => {
    const [at] = within(params, "crypto-lib");
    const off = { at: at ?? params ?? root, text: "FIPS mode is not turned on.", remedy: 'Set cryptoMode: "fips".' };
    return serverWide(
        "FIPS mode is on.",
        [root, params],
        [unreadable(at, "mode") ?? (at && attribute(at.element, "mode") === "fips" ? undefined : off)],
    );
};

export function graceTime(most: number): Check {
    return ({ root, authentication: { section } }) => {
        const at = section ?? builtIn("authentication-methods");
        return serverWide(
            `A client has ${visible(at.element, "login-grace-time")} seconds to log in.`,
            [root],
            [outOfBounds(at, "login-grace-time", [1, most], `Set loginGraceTimeSeconds to ${most} or less.`)],
        );
    };
}

export function logged(events: readonly string[]): Check {
    return ({ root, params }) => {
        const [logging] = within(params, "logging");
        const lists = within(logging, "log-events");
        const namesIn = ({ element }: Located): string[] => textOf(element).toLowerCase().split(" ");
        const discards = ({ element }: Located): boolean => attribute(element, "facility") === "discard";
        const kept = new Set(lists.filter((at) => !discards(at)).flatMap(namesIn));
        const judge = (at: Located): Flaw | undefined => {
            const lost = events.filter((event) => namesIn(at).includes(event.toLowerCase()));
            const remedy = "In logging, give these events another facility, such as auth.";
            if (lost.length === 0) {
                const text = `${pathOf(at)} discards events by a pattern, whose meaning to the server is not known.`;
                return /[*?,]/.test(textOf(at.element)) ? { at, text, remedy, doubt: "unknown" } : undefined;
            }
            const text = `${pathOf(at)} discards ${isSecret(at.element, TEXT) ? MASK : listed(lost)}.`;
            return lost.every((event) => kept.has(event.toLowerCase()))
                ? {
                      at,
                      text: `${text} Another list logs the same, and it is not known which counts.`,
                      remedy,
                      doubt: "unknown",
                  }
                : { at, text, remedy };
        };
        return serverWide(
            `None of ${listed(events)} is discarded.`,
            [root, params, logging],
            lists.map(
                (at) => unreadable(at, "facility") ?? (discards(at) ? (unreadable(at, TEXT) ?? judge(at)) : undefined),
            ),
        );
    };
}

export const noAuthority: Check = ({ root, params }) =>
    serverWide(
        "No CA is configured, so no certificate logs in.",
        [root, params, ...within(params, "cert-validation")],
        [],
    );

function ofAuthorities(model: Model, met: string, judge: (validation: Located) => (Flaw | undefined)[]): Inquiry {
    const { root, params, surroundings } = model;
    const [validation] = within(params, "cert-validation");
    if (!surroundings.trustsCa) {
        return noAuthority(model);
    }
    // Here that includes the later releases' openssh-ca-key, about whose revocation nothing is known.
    const others = validation.element.children
        .filter(({ extension }) => extension)
        .map(({ name }) => ({ at: validation, name, content: "" }));
    return serverWide(
        met,
        [root, params],
        [...judge(validation), extensionFlaw([...others, ...extensionsBelow(validation)])],
    );
}

/** No standard bounds this, so the assessor is told. */
function expiredLists({ params }: Model): string[] {
    return within(within(params, "cert-validation")[0], "ca-certificate")
        .filter(({ element }) => Number(attribute(element, "use-expired-crls")) > 0)
        .map(
            ({ element }) =>
                `The CA ${visible(element, "name")} takes a revocation list for ${visible(element, "use-expired-crls")} seconds after it expires.`,
        );
}

export const revocationChecked: Check = (model) =>
    ofAuthorities(
        model,
        ["No CA has its revocation checks turned off.", ...expiredLists(model)].join(" "),
        (validation) =>
            within(validation, "ca-certificate").map((at) => {
                const text = `The CA ${visible(at.element, "name")} has its revocation lists turned off.`;
                const off = { at, text, remedy: "Remove disableCrls." };
                const flaw: Flaw =
                    within(validation, "ocsp-responder").length === 0
                        ? off
                        : {
                              ...off,
                              text: `${text} It is not known whether OCSP is then still asked.`,
                              doubt: "unknown",
                          };
                return (
                    unreadable(at, "disable-crls") ??
                    (attribute(at.element, "disable-crls") === "yes" ? flaw : undefined)
                );
            }),
    );

export const revocationCached: Check = (model) =>
    ofAuthorities(model, "A cache file keeps revocation data across restarts.", (validation) => {
        const [cache] = within(validation, "cert-cache-file");
        const remedy = "Set certificateValidation.cacheFile to a path on the host.";
        return [
            cache ? unreadable(cache, "file") : { at: validation, text: "No file caches revocation data.", remedy },
        ];
    });
