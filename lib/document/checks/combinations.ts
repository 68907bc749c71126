// Rules that tie an element's attributes together, from the DTD's comments and the manual.
import { attribute, childrenNamed, Element, isPending, Located, shown } from "../tree";
import { Report } from "./recorder";

type Check = (element: Element, report: Report, at: Located) => void;

const given = (element: Element, ...names: string[]): string[] =>
    names.filter((name) => element.attributes[name] !== undefined);

const HOST_TESTS = ["address", "fqdn", "fqdn-regexp"];
const ACCOUNT_TESTS = ["name", "name-case-sensitive", "name-regexp", "id"];
const VALUE_TESTS = ["pattern", "pattern-case-sensitive", "regexp"];

function needsOneOf(names: string[], severity: "error" | "warning" = "error"): Check {
    return (element, report) => {
        if (given(element, ...names).length === 0) {
            report("tests-nothing", severity, `<${element.name}> tests no value. Give it one of: ${names.join(", ")}.`);
        }
    };
}

/** An error where the DTD forbids the pair; a warning where it is only unknown which of the two the server uses. */
function atMostOneOf(names: string[], severity: "error" | "warning"): Check {
    return (element, report) => {
        const present = given(element, ...names);
        if (present.length > 1) {
            const why =
                severity === "error" ? "which exclude each other" : "and it is not known how the server combines them";
            report("exclusive", severity, `<${element.name}> has ${present.join(" and ")}, ${why}. Keep one.`);
        }
    };
}

const checkInterface: Check = (element, report) => {
    if (given(element, "id").length > 0 && given(element, "address", "port").length > 0) {
        report(
            "exclusive",
            "error",
            "<interface> names a listener and also an address or port. Keep one or the other.",
        );
    }
};

const checkSelector: Check = (element, report, at) => {
    if (at.parent?.element.name === "connection") {
        for (const { name } of element.children.filter(
            (test) => !test.extension && test.name !== "ip" && test.name !== "interface",
        )) {
            report(
                "selector-stage",
                "error",
                `A connection rule cannot test <${name}>: only ip and the listener are known before login. Move the test to an authentication block or a group.`,
            );
        }
    }
};

const checkCommand: Check = (element, report) => {
    const action = attribute(element, "action");
    const named = given(element, "application", "application-case-sensitive").length > 0;
    if (action === "forced" && !named) {
        report("command", "error", "A forced command has nothing to run. Give it an application.");
    } else if (action === "deny" && named) {
        report(
            "command",
            "warning",
            "A denied command is believed to deny every command, whatever its application. List the allowed commands instead.",
        );
    }
};

const checkSource: Check = (element, report) => {
    const inline = Boolean(element.text?.trim());
    if (given(element, "file").length === 0 && !inline) {
        report("no-content", "error", `<${element.name}> has neither a file nor text. Give it one.`);
    } else if (given(element, "file").length > 0 && inline) {
        report(
            "exclusive",
            "warning",
            `<${element.name}> has both a file and text, and the server uses only one. Keep one.`,
        );
    }
};

const checkRule: Check = (element, report) => {
    const seen = new Set<string>();
    for (const subsystem of childrenNamed(element, "subsystem").filter((candidate) => !isPending(candidate, "type"))) {
        if (seen.has(subsystem.attributes.type)) {
            report(
                "repeated",
                "warning",
                `The subsystem ${shown(subsystem, "type")} stands twice in this rule, and it is not known which the server uses. Keep one.`,
            );
        }
        seen.add(subsystem.attributes.type);
    }
};

const accountChecks = [needsOneOf(ACCOUNT_TESTS), atMostOneOf(ACCOUNT_TESTS, "warning")];
const valueChecks = [needsOneOf(VALUE_TESTS, "warning"), atMostOneOf(VALUE_TESTS, "warning")];

const CHECKS = new Map<string, Check[]>([
    ["selector", [checkSelector]],
    ["interface", [needsOneOf(["id", "address", "port"]), checkInterface]],
    ["ip", [needsOneOf(HOST_TESTS), atMostOneOf(HOST_TESTS, "error")]],
    ["src", [atMostOneOf(HOST_TESTS, "error")]],
    ["dst", [atMostOneOf(HOST_TESTS, "error")]],
    ["user", accountChecks],
    ["user-group", accountChecks],
    ["certificate", valueChecks],
    ["host-certificate", valueChecks],
    ["blackboard", valueChecks],
    ["command", [checkCommand, atMostOneOf(["application", "application-case-sensitive"], "warning")]],
    ["environment", [atMostOneOf(["allowed", "allowed-case-sensitive"], "warning")]],
    ["rule", [checkRule]],
    ...["private", "public", "x509-certificate", "ca-certificate", "radius-shared-secret"].map(
        (name): [string, Check[]] => [name, [checkSource]],
    ),
]);

export function checkCombinations(at: Located, report: Report): void {
    CHECKS.get(at.element.name)?.forEach((check) => check(at.element, report, at));
}
