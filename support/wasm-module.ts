import { readFileSync } from 'node:fs';
import { packagePath } from './package-path.js';

export const PAGE_BYTES = 1 << 16;

const compiled = new Map<string, WebAssembly.Module>();

/** One of the modules that build/wasm.ts lists, compiled once. */
export function wasmModule(name: string): WebAssembly.Module {
  const module = compiled.get(name) ?? new WebAssembly.Module(readFileSync(packagePath('dist/wasm', `${name}.wasm`)));
  compiled.set(name, module);
  return module;
}
