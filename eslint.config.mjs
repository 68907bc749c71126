import js from "@eslint/js";
import globals from "globals";
import tseslint from "typescript-eslint";

/** What each folder of lib/ may import besides itself. */
const layers = {
    schema: [],
    document: ["schema"],
    analysis: ["schema", "document"],
    constructs: ["schema", "document", "analysis"],
    importer: ["schema", "document", "constructs"],
    components: ["constructs/public"],
    deploy: ["schema", "document", "analysis"],
    resources: ["schema", "document", "analysis", "constructs", "deploy"],
    cli: ["schema", "document", "analysis", "constructs", "importer", "deploy"],
};

function importRules(folder, allowed) {
    const permitted = [folder, ...allowed].join("|");
    const patterns = [
        {
            regex: `^(\\.\\./)+(?!(${permitted})(/|$))(${Object.keys(layers).join("|")})(/|$)`,
            message: `lib/${folder} may import only: ${allowed.join(", ") || "itself"}.`,
        },
        { regex: "^(\\.\\./)*\\.\\.(/index)?$|^pulumi-tectia", message: "Import the module, not the package's index." },
    ];
    if (folder !== "resources") {
        patterns.push({ group: ["@pulumi/*"], allowTypeImports: true, message: "Only lib/resources loads Pulumi." });
    }
    if (folder !== "deploy") {
        patterns.push({ group: ["ssh2"], message: "Only lib/deploy speaks SSH." });
    }
    return {
        files: [`lib/${folder}/**/*.ts`],
        rules: { "@typescript-eslint/no-restricted-imports": ["error", { patterns }] },
    };
}

export default tseslint.config(
    { ignores: ["dist", "**/node_modules"] },
    js.configs.recommended,
    tseslint.configs.recommended,
    {
        languageOptions: { globals: globals.node },
        rules: { "@typescript-eslint/no-unused-vars": ["error", { ignoreRestSiblings: true }] },
    },
    {
        files: ["lib/**/*.ts"],
        languageOptions: { parserOptions: { projectService: true } },
        rules: {
            "@typescript-eslint/explicit-module-boundary-types": "error",
            "@typescript-eslint/no-floating-promises": "error",
        },
    },
    ...Object.entries(layers).map(([folder, allowed]) => importRules(folder, allowed)),
    { files: ["**/*.js", "**/*.cjs"], rules: { "@typescript-eslint/no-require-imports": "off" } },
    {
        files: ["test/**"],
        languageOptions: { globals: globals.mocha },
        rules: { "@typescript-eslint/no-explicit-any": "off" },
    },
);
