import js from "@eslint/js";
import { createTypeScriptImportResolver } from "eslint-import-resolver-typescript";
import { importX } from "eslint-plugin-import-x";
import globals from "globals";
import tseslint from "typescript-eslint";
import layers from "./scripts/layers.mjs";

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
        plugins: { "import-x": importX, project: { rules: { layers } } },
        settings: { "import-x/extensions": [".ts"], "import-x/resolver-next": [createTypeScriptImportResolver()] },
        rules: {
            "project/layers": "error",
            "import-x/no-cycle": ["error", { ignoreExternal: true }],
            "import-x/order": [
                "error",
                { groups: ["builtin", "external", "parent", ["sibling", "index"]], alphabetize: { order: "asc" } },
            ],
            "@typescript-eslint/explicit-module-boundary-types": "error",
            "@typescript-eslint/no-floating-promises": "error",
        },
    },
    { files: ["**/*.js", "**/*.cjs"], rules: { "@typescript-eslint/no-require-imports": "off" } },
    {
        files: ["test/**"],
        languageOptions: { globals: globals.mocha },
        rules: { "@typescript-eslint/no-explicit-any": "off" },
    },
);
