import { writeExamplePage } from '../export/web/bundle.js';
import { buildBundles } from './bundles.js';
import { buildWasm } from './wasm.js';

// tsc has run; this builds the rest. The native addon builds itself on first use.
await buildWasm();
buildBundles();
await writeExamplePage();
