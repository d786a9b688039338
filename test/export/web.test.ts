import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { expect, it } from 'vitest';
import { Canceller } from '../../canceller/canceller.js';
import { exportCheckpoint } from '../../export/export-checkpoint.js';
import { builtInRecording } from '../../export/recording.js';
import { differenceBelowDb } from '../../export/verification.js';
import { scratchFolders } from '../support/cli.js';

const scratch = scratchFolders();
const suppressor = join(import.meta.dirname, '../fixtures/checkpoints/v1-suppressor.json');
const { mic, farEnd } = builtInRecording();

async function exported(options) {
  const out = join(scratch(), 'web');
  const manifest = await exportCheckpoint({ format: 'web', out, ...options });
  return { manifest, ...(await import(pathToFileURL(join(out, 'nlaec.js')).href)) };
}

async function expectSameAs(libraryOptions, canceller) {
  const expected = (await Canceller.create(libraryOptions)).process(mic, farEnd);
  expect(differenceBelowDb(canceller.process(mic, farEnd), expected)).toBeGreaterThan(60);
}

it('suppresses as it was exported to, unless told otherwise', async () => {
  const checkpoint = 'tiny';
  const { manifest, createCanceller } = await exported({ checkpoint, suppressor, denoise: true });
  expect(manifest.suppressor).toMatchObject({ name: 'v1-suppressor.json', denoise: true });
  await expectSameAs({ checkpoint, suppressor, denoise: true }, await createCanceller());
  await expectSameAs({ checkpoint, suppressor }, await createCanceller({ denoise: false }));
  await expectSameAs({ checkpoint }, await createCanceller({ suppress: false }));
});

it('puts a suppressor that is exported alone after the linear filter', async () => {
  const { manifest, createCanceller } = await exported({ checkpoint: suppressor });
  expect(manifest.source.kind).toBe('suppressor');
  await expectSameAs({ linear: true, suppressor }, await createCanceller());
});

it('takes the options of the library, and says when it holds no suppressor', async () => {
  const { createCanceller } = await exported({ checkpoint: 'tiny' });
  await expect(createCanceller({ suppress: true })).rejects.toThrow('--suppress');
  const options = { linear: true, tailMs: 300, stereo: true, farEndRate: 24000 };
  const first = await Canceller.create(options);
  first.process(mic, [farEnd, farEnd]);
  const state = JSON.parse(JSON.stringify(first.saveState()));
  const pcm = Int16Array.from(mic, (sample) => sample * 32767);
  const [actual, expected] = await Promise.all(
    [createCanceller({ ...options, state }), Canceller.create({ ...options, state })].map(async (created) => {
      const canceller = await created;
      canceller.pushFarEnd([farEnd, farEnd]);
      return [Buffer.from(canceller.process(pcm).buffer).toString('base64'), canceller.saveState()];
    }),
  );
  expect(actual).toEqual(expected);
});
