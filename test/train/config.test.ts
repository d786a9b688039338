import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { expect, it } from 'vitest';
import { readSettingsFile } from '../../support/settings-file.js';
import { configSchema, PRESETS } from '../../train/config.js';
import { checkSettings, namedPreset } from '../../train/presets.js';
import { scratchFolders } from '../support/cli.js';

const path = join(scratchFolders()(), 'settings.cfg');
function read(contents) {
  writeFileSync(path, contents);
  return checkSettings(readSettingsFile(path), path);
}

it.each([
  '{"learningRate":1e-3,"serDb":[-5,5]}',
  '\uFEFF{\r\n\t// slower\r\n\t"learningRate": 0.001,\r\n\t"serDb": [-5, 5],\r\n}',
  '---\nlearningRate: 1e-3 # slower\nserDb:\n  - -5\n  - 5\n',
  Buffer.from('\uFEFFlearningRate: 0.001\nserDb: [-5, 5]', 'utf16le'),
  '```json\r\n{"learningRate": "1e-3", "serDb": ["-5", "5"]}\r\n```\r\n',
  'learningRate:\u00a00.001\nserDb:\u00a0[-5, 5]',
])('reads the same settings from %j', (contents) => {
  expect(read(contents)).toEqual({ learningRate: 0.001, serDb: [-5, 5] });
});

it.each([
  ['learning_rate: 1', /unknown key "learning_rate". Did you mean "learningRate"/],
  ['cels: 8', /Did you mean "cells"/],
  ['batch: 8', /Did you mean "batchSize"/],
  ['cells: 12', /"cells".*8\|16\|32/],
  ['epochs: "1,5"', /"epochs".*expected number/],
  ['batchSize: 1e9', /"batchSize".*4194304/],
  ['serDb: [5, -5]', /\[low, high\]/],
  ['seed: 1\nseed: 2', /not valid JSON or YAML.*line 2/],
  ['[1]', /expected keys with values/],
  [' '.repeat(70000), /limit/],
])('names the file and the fault (%#)', (contents, message) => {
  expect(() => read(contents)).toThrow(message);
  expect(() => read(contents)).toThrow(path);
});

it("reads a suppressor's keys, and adds no defaults to them", () => {
  const check = (settings) => checkSettings(settings, 'config', namedPreset('suppressor'));
  expect(check({ cells: 12, scenes: { count: 3 } })).toEqual({ cells: 12, scenes: { count: 3 } });
  expect(() => check({ scenes: { cont: 3 } })).toThrow(/Did you mean "count"/);
  expect(() => check({ grusPerNlm: 1 })).toThrow(/unknown key "grusPerNlm".*a suppressor's keys/);
});

it('gives settings or a clear error for any text', () => {
  const piece = fc.oneof(
    fc.string(),
    fc.constantFrom('cells: ', '{', '}', '&a ', '*a', '\n', '- ', '!!binary ', '__proto__: ', '8'),
  );
  const property = fc.property(fc.array(piece), (pieces) => {
    try {
      return configSchema.partial().safeParse(read(pieces.join(''))).success;
    } catch (error) {
      return error.code === 'NLAEC_BAD_INPUT';
    }
  });
  fc.assert(property, { seed: 1, numRuns: 300 });
});

it.each(Object.keys(PRESETS))('has a valid %s preset', (name) => {
  expect(configSchema.parse(PRESETS[name])).toEqual(PRESETS[name]);
});
