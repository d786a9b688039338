import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { compileFunction } from 'node:vm';
import type * as LiteRt from '@litertjs/core';
import type { Values } from '../runtime/session.js';

/** LiteRT.js is made for browsers. This lends it the worker globals with which it loads its WASM, and quiets its log. */
export async function startLiteRt(entry: string): Promise<typeof LiteRt> {
  const importScripts = (script: string): void => {
    const load = compileFunction(`${readFileSync(script, 'utf8')}\nreturn ModuleFactory;`, ['require', '__dirname']);
    const factory = load(createRequire(script), dirname(script));
    const printErr = (line: string): boolean => line.startsWith('ERROR') && process.stderr.write(`${line}\n`);
    Object.assign(globalThis, { ModuleFactory: () => factory({ printErr }) });
  };
  Object.assign(globalThis, { self: globalThis, importScripts });
  const liteRt: typeof LiteRt = await import(pathToFileURL(entry).href);
  // It warns, with a stack trace, that Node has no WebGPU.
  const { warn } = console;
  Object.assign(console, { warn() {} });
  await liteRt.loadLiteRt(join(dirname(entry), '../wasm')).finally(() => Object.assign(console, { warn }));
  return liteRt;
}

/**
 * Loads a model, and returns a function that runs its signature. Outputs have the kind of array that inputs have.
 * This goes through LiteRT's WebAssembly interface, since the `Tensor` of LiteRT.js cannot hold int8.
 */
export async function openModel(
  liteRt: typeof LiteRt,
  bytes: Uint8Array,
): Promise<<T extends Values>(inputs: Record<string, T>) => Promise<Record<string, T>>> {
  const wasm = liteRt.getGlobalLiteRt().liteRtWasm;
  const { READ, WRITE } = wasm.LiteRtTensorBufferLockMode;
  const environment = liteRt.getDefaultEnvironment().liteRtEnvironment;
  const address = wasm._malloc(bytes.length);
  wasm.HEAPU8.set(bytes, address);
  const model = wasm.loadModel(environment, address, bytes.length);
  const options = { accelerator: 'wasm' as const, cpuOptions: { numThreads: 1 }, gpuOptions: {}, webNNOptions: {} };
  const compiled = await wasm.compileModel(environment, model, options);
  const signature = model.getSignature(0);
  const [inputNames, outputNames] = [signature.inputNames(), signature.outputNames()].map((names) =>
    Array.from({ length: names.size() }, (_, i) => names.get(i)),
  );
  const buffers = inputNames.map((_, i) => {
    const type = model.getInputTensorType(0, i);
    return wasm.LiteRtTensorBuffer.createManaged(
      environment,
      wasm.LiteRtTensorBufferType.HOST_MEMORY,
      type,
      type.bytes(),
    );
  });

  return async (inputs) => {
    for (const [i, buffer] of buffers.entries()) {
      const values = inputs[inputNames[i]];
      const [start, size] = [buffer.lock(WRITE), buffer.packedSize()];
      wasm.HEAPU8.subarray(start, start + size).set(
        new Uint8Array(values.buffer, values.byteOffset, values.byteLength),
      );
      buffer.unlock();
    }
    const Kind = inputs[inputNames[0]] instanceof Int8Array ? Int8Array : Float32Array;
    const outputs = (await compiled.run(0, buffers)).map((buffer, i) => {
      const start = buffer.lock(READ);
      const values = new Kind(wasm.HEAPU8.slice(start, start + buffer.packedSize()).buffer);
      buffer.unlock();
      buffer.delete();
      return [outputNames[i], values];
    });
    return Object.fromEntries(outputs);
  };
}
