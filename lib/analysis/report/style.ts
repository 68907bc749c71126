import { Markup } from "./html";

export const STYLE = new Markup(`
body { font: 14px/1.35 system-ui, sans-serif; color: #1b2430; background: #fff; max-width: 1320px; margin: 24px auto; padding: 0 20px; }
h1 { font-size: 1.7em; margin: 0 0 8px; }
h1.part { font-size: 1.4em; margin-top: 2em; padding: 4px 8px; background: #dfe4eb; }
h2 { font-size: 1.2em; margin: 1.5em 0 4px; padding-bottom: 3px; border-bottom: 2px solid #1b2430; }
h1, h2, h2 + p, h1 + p, thead { break-after: avoid; }
h1, p, li, td { overflow-wrap: anywhere; }
p { margin: 4px 0 8px; color: #48525f; break-inside: avoid; }
q { display: block; margin: 2px 0; padding-left: 8px; border-left: 3px solid #c9cfd8; quotes: none; }
ul { margin: 0; padding-left: 1.4em; }
small, cite, th, .badge, code { font-size: 0.88em; }
small, cite { display: block; font-style: normal; color: #505a67; }
small small, small cite { font-size: 1em; }
table { border-collapse: collapse; width: 100%; }
th { text-align: left; background: #eef1f5; }
th, td { padding: 5px 8px; border-bottom: 1px solid #c9cfd8; vertical-align: top; }
td > div + div { margin-top: 2px; }
tr, li, .box { break-inside: avoid; }
tr.long { break-inside: auto; }
tr.same td { color: #505a67; font-style: italic; }
.address, .badge, code { white-space: nowrap; }
.summary td:first-child { width: 15%; font-weight: 600; }
.matrix th:nth-child(1) { width: 18%; }
.matrix th:nth-child(2) { width: 17%; }
.matrix th:nth-child(3) { width: 21%; }
.matrix th:nth-child(6) { width: 14%; }
.matrix th:nth-child(-n + 3) { min-width: 11em; }
.results th:first-child { width: 9%; }
.results th:nth-child(2) { width: 27%; }
.settings th:first-child { width: 19%; }
.settings th:nth-child(3) { width: 32%; }
.settings tr.further td:first-child { border-top: hidden; }
.list td { padding-top: 1px; padding-bottom: 1px; }
.list td:first-child { min-width: 9em; }
.tally { margin-right: 1em; white-space: nowrap; }
.badge { display: inline-block; padding: 0 5px; border-radius: 4px; border: 1px solid; font-weight: 600; }
.yes { color: #14602f; background: #edf8f0; }
.no { color: #505a67; border-color: transparent; font-weight: 400; }
.limited { color: #124f8c; background: #eef5fd; }
.unknown { color: #6b4100; background: #fdf0d5; border-style: dashed; }
.bad { color: #fff; background: #8f1616; border-color: #8f1616; }
.chains td { border: 0; padding: 2px 0; }
.chain { display: flex; flex-wrap: wrap; align-items: flex-start; font-size: 0.88rem; }
.next { flex: 1 1 12em; }
.next > .chain { position: relative; padding-left: 2em; }
.next > .chain::before { content: "→"; position: absolute; left: 0.55em; top: 4px; }
.box { box-sizing: border-box; flex: 0 1 23em; margin-bottom: 3px; padding: 3px 8px; border: 1px solid #7b8594; border-radius: 5px; background: #f6f8fa; }
.box.admit, .box.refuse { flex: none; border-radius: 1em; }
.box.admit { background: #edf8f0; border: 2px solid #14602f; }
.box.refuse { background: #fff; }
html { font-size: 14px; }
@page { size: landscape; margin: 11mm 11mm 14mm; @bottom-right { content: "Page " counter(page) " of " counter(pages); font: 9px system-ui, sans-serif; } }
@media print { html, body { font-size: 10.5px; } body { max-width: none; margin: 0; padding: 0; print-color-adjust: exact; } th, td { padding: 3px 5px; } div:has(> .keys tr:nth-child(40)) { columns: 2; } }
`);
