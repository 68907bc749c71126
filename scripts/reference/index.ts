// `npm run docs` writes the generated pages. A test fails when they are out of date.
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { apiPage } from "./api";
import { xmlNamesPage } from "./xml-names";

export const PAGES = new Map([
    [join(__dirname, "../../docs/reference.md"), apiPage],
    [join(__dirname, "../../docs/xml-names.md"), xmlNamesPage],
]);

if (require.main === module) {
    PAGES.forEach((page, file) => writeFileSync(file, page()));
}
