import { mkdirSync, readdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, it } from 'vitest';
import { nlaec, scratchFolders } from '../support/cli.js';

const scratch = scratchFolders();

it.each(['run/best.json', 'after.wav', 'train/simulation.json'])("--force leaves the user's own %s alone", (name) => {
  const out = scratch();
  mkdirSync(dirname(join(out, name)), { recursive: true });
  writeFileSync(join(out, name), '{"device":"clipping"}');
  const { status, stderr } = nlaec(['demo', '--out', out, '--force']);
  expect(status).toBe(2);
  expect(stderr).toContain(`${name.split('/')[0]} is not from an earlier demo`);
  expect(readdirSync(out)).toHaveLength(1);
});
