import { join } from 'node:path';
import { expect, it } from 'vitest';
import { checkData } from '../../data/checks/check.js';
import { loadClip } from '../../data/clip.js';
import { findClips } from '../../data/dataset.js';
import { findAlignment } from '../../data/examples/alignment.js';
import { Examples } from '../../data/examples/examples.js';
import { findRails } from '../../data/examples/rail.js';
import { OVERLOAD_KINDS, overload } from '../../data/simulation/mic-overload.js';
import { Simulator } from '../../data/simulation/simulator.js';
import { writeSimulatedSet } from '../../data/simulation/write-set.js';
import { peak, scale } from '../../signal/levels.js';
import { addTo, excerpt } from '../../signal/samples.js';
import { scratchFolders } from '../support/cli.js';
import { echoPair, matchDb, pairFiles, writeFiles } from '../support/recordings.js';

const scratch = scratchFolders();
process.env.NLAEC_CACHE_DIR = scratch();
const overloaded = { device: 'none', seconds: 6, doubleTalk: 0, micOverload: 1, railDb: -6, overloadDb: 14 };

it.each(OVERLOAD_KINDS)(
  'finds a %s rail under full scale, which misleads neither delay nor drift',
  async (overloadKind) => {
    const { farEnd, echo, mic } = await new Simulator({ ...overloaded, overloadKind, driftPpm: 90 }).clip(0);
    const { upper, lower } = findRails(mic);
    expect(Math.abs((upper ?? lower) - 0.5)).toBeLessThan(0.03);
    const [found, truth] = [mic, echo].map((heard) => findAlignment(farEnd, heard));
    expect(Math.abs(found.delaySamples - truth.delaySamples)).toBeLessThan(3);
    expect(found.driftPpm).toBeCloseTo(90, -0.5);
  },
);

it('finds no rail where the loudspeaker clips and the mic does not', async () => {
  const simulator = new Simulator({ seconds: 4, echoLevelDb: -15 });
  for (let index = 0; index < 6; index++) expect(findRails((await simulator.clip(index)).mic)).toBeUndefined();
});

it('restores a railed echo before a talker is added, and learns from no railed sample', async () => {
  const { farEnd, mic } = echoPair(1, 6);
  const gain = 0.8 / peak(mic);
  const files = pairFiles('a', { farEnd, mic: overload(scale(mic, gain), { kind: 'hard', rail: 0.3 }) });
  const options = { segmentSeconds: 5, talkerShare: 1, noiseShare: 0, serDb: -15 };
  const example = await (await Examples.create(await findClips([writeFiles(scratch(), files)]), options)).example(0);
  const echo = scale(excerpt(example.farEnd, -192, 80000), 0.5 * gain);
  expect(example.hasTalker).toBe(true);
  expect(matchDb(addTo(example.mic, example.target, -1).subarray(192), echo.subarray(192))).toBeGreaterThan(40);
  const railed = [...echo.keys()].filter((at) => Math.abs(echo[at]) > 0.3);
  expect(railed.length).toBeGreaterThan(100);
  expect(railed.filter((at) => !example.seams.some((seam) => at >= seam && at < seam + 256))).toEqual([]);
});

it('writes overloaded clips with their true echo, and `check` names them', async () => {
  const folder = join(scratch(), 'set');
  await writeSimulatedSet(folder, { ...overloaded, clips: 1, overloadKind: 'soft' });
  const { mic, echo } = await loadClip((await findClips([folder]))[0], { withEcho: true });
  expect([peak(mic), peak(echo)]).toEqual([expect.closeTo(0.5, 2), expect.closeTo(2.5, 1)]);
  expect((await checkData([folder])).problems).toMatchObject([{ kind: 'clipped' }]);
});
