import { markup } from '../markup.js';

export const STYLE = markup`<style>
:root { --ink: #1c2430; --faint: #5b6675; --rule: #dfe3e9; --wash: #f5f7f9; color-scheme: light; }
* { box-sizing: border-box; }
body { margin: 0; background: #fff; color: var(--ink); font: 15px/1.5 system-ui, sans-serif; overflow-wrap: anywhere; }
main { max-width: 1080px; margin: 0 auto; padding: 32px 20px 56px; }
h1 { margin: 0 0 4px; font-size: 26px; line-height: 1.25; letter-spacing: -0.01em; }
h2 { margin: 44px 0 4px; font-size: 19px; }
h3 { margin: 24px 0 2px; font-size: 15px; }
p { margin: 0 0 12px; }
.note { color: var(--faint); font-size: 13px; }
ul.note { margin: 10px 0 0; padding-left: 18px; }

.verdict { --tone: #5b6675; margin: 20px 0 0; padding: 18px 22px 8px; border: 1px solid var(--rule);
  border-left: 5px solid var(--tone); border-radius: 6px; background: color-mix(in srgb, var(--tone) 5%, #fff); }
.verdict.better { --tone: #12794f; }
.verdict.worse { --tone: #b3261e; }
.verdict.mixed, .verdict.unclear { --tone: #946200; }
.verdict h2 { margin: 0 0 10px; color: var(--tone); font-size: 20px; line-height: 1.3; }
.gains { display: flex; flex-wrap: wrap; gap: 8px 48px; margin-bottom: 10px; }
.gains b { display: block; font-size: 28px; line-height: 1.2; font-variant-numeric: tabular-nums; }

.scroll { overflow-x: auto; }
table { width: 100%; border-collapse: collapse; font-size: 14px; font-variant-numeric: tabular-nums; overflow-wrap: normal; }
th, td { padding: 7px 12px; border-bottom: 1px solid var(--rule); text-align: right; }
td { white-space: nowrap; }
td small { color: var(--faint); font-size: 12px; }
thead th { border-bottom: 2px solid var(--ink); vertical-align: bottom; font-size: 13px; }
tr > :first-child { position: sticky; left: 0; background: #fff; text-align: left; }
tbody th { min-width: 130px; font-weight: 400; }
tr.group th { background: var(--wash); font-size: 13px; font-weight: 600; }
[title] { white-space: nowrap; }
.swatch { display: inline-block; width: 10px; height: 10px; margin-right: 7px; border-radius: 2px; }
.tag { margin-left: 6px; padding: 1px 7px; border-radius: 9px; background: #fdf0d0; color: #6b4700; font-size: 12px;
  font-weight: 400; white-space: nowrap; }
.advice { margin: 14px 0 0; }
.gain { color: #12794f; font-weight: 600; }
.loss { color: #b3261e; font-weight: 600; }
.tall { max-height: 70vh; overflow-y: auto; }
#clips { font-size: 13px; }
#clips th, #clips td { padding: 4px 8px; }
#clips thead { position: sticky; top: 0; z-index: 1; background: #fff; }
#clips tbody th { min-width: min(260px, 35vw); word-break: break-all; box-shadow: inset -1px 0 var(--rule); }
#clips [scope=colgroup] { border-bottom: 1px solid var(--rule); border-left: 8px solid #fff; text-align: left; white-space: nowrap; }
#clips .text { text-align: left; }
#clips button { padding: 0; border: 0; background: none; color: inherit; font: inherit; white-space: nowrap; cursor: pointer; }
#clips button::after { content: ' ↕'; color: #9aa4b1; }
#clips [aria-sort=ascending] button::after { content: ' ↑'; color: inherit; }
#clips [aria-sort=descending] button::after { content: ' ↓'; color: inherit; }

.charts, .takes { display: grid; gap: 16px 28px; grid-template-columns: repeat(auto-fill, minmax(min(100%, 400px), 1fr)); }
.takes { gap: 14px; align-items: end; grid-template-columns: repeat(auto-fit, minmax(min(100%, 190px), 1fr)); }
.charts + .charts, .charts + p { margin-top: 16px; }
svg { display: block; width: 100%; height: auto; }
figure { margin: 0; min-width: 0; }
figcaption { margin-bottom: 4px; font-size: 13px; }
figure img { display: block; width: 100%; height: 150px; border-radius: 4px; }
audio { display: block; width: 100%; height: 34px; margin-top: 6px; }
@media (max-width: 520px) { main { padding: 20px 12px 40px; } th, td { padding: 6px 8px; } .verdict { padding: 14px 14px 4px; } }
@media print { audio { display: none; } figure, svg, .verdict { break-inside: avoid; } }
</style>`;
