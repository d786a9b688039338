import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import type { OpenSession, Values } from '../runtime/session.js';
import { openModel, startLiteRt } from './start-litert.js';

export const openSession: OpenSession<Values> = async (file, packages) => {
  const liteRt = await startLiteRt(createRequire(import.meta.url).resolve(packages['@litertjs/core']));
  const run = await openModel(liteRt, readFileSync(file));
  return {
    async run(inputs, outputs) {
      const results = await run(Object.fromEntries(Object.entries(inputs).map(([name, { data }]) => [name, data])));
      return outputs.map((name) => results[name]);
    },
  };
};
