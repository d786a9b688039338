import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { Canceller } from '../../../canceller/canceller.js';
import { cancelRecording } from '../../../canceller/echo-canceller.js';
import { cancelFiles } from '../../../canceller/files/cancel-files.js';
import { readAudio } from '../../../data/audio.js';
import { addTo, excerpt } from '../../../signal/samples.js';
import { nlaec, scratchFolders } from '../../support/cli.js';
import { echoOf, ratioDb, SECOND, speech } from '../../support/echo-scene.js';
import { matchDb, multiChannelWav, writeFiles } from '../../support/recordings.js';

const newFolder = scratchFolders();
const [left, right] = [speech(1, 4), speech(2, 4)];
const mono = echoOf(left);
const mics = [1, 3].map((seed) => addTo(echoOf(left, { seed }), echoOf(right, { seed: seed + 1, noise: 0 })));

const create = (options) => Canceller.create({ linear: true, ...options });
const cancel = (options) => cancelFiles({ create, onProgress() {}, onNote() {}, force: true, ...options });
const channelOf = async (path, channel) => (await readAudio(path, { channel })).samples;

function monoFiles() {
  const folder = writeFiles(newFolder(), { 'mic.wav': mono, 'far.wav': left });
  const [mic, far, out] = ['mic', 'far', 'out'].map((name) => join(folder, `${name}.wav`));
  return { mic, far, out, state: join(folder, 'new/state.json') };
}

it("cleans every channel but a stereo far end's, as the library would each", async () => {
  const folder = writeFiles(newFolder(), { 'all.wav': multiChannelWav([mics[0], left, right, mics[1]]) });
  const [mic, out] = [join(folder, 'all.wav'), join(folder, 'out.wav')];
  const { files } = await cancel({ mic, out, micChannel: 'all', farChannel: 2, stereo: true });
  expect(files[0].channels).toHaveLength(2);
  for (const [index, heard] of mics.entries()) {
    const expected = cancelRecording(await create({ stereo: true }), heard, [left, right]);
    expect(matchDb(await channelOf(out, index + 1), expected)).toBe(Infinity);
  }
  await expect(cancel({ mic, out, micChannel: 1, farChannel: 4, stereo: true })).rejects.toThrow(/the left one/);
});

it('cancels the first word with two passes, or from a saved state', async () => {
  const { state, ...files } = monoFiles();
  const firstWordDb = async (options) => {
    await cancel({ ...files, ...options });
    return ratioDb(mono, await channelOf(files.out), 0, 0.7);
  };
  const cold = await firstWordDb({ state });
  expect(await firstWordDb({ state })).toBeGreaterThan(cold + 8);
  expect(await firstWordDb({ twoPass: true })).toBeGreaterThan(cold + 8);
});

it("starts each channel of the mic from its own state in a file's list", async () => {
  const states = [{ channel: 1 }, { channel: 2 }];
  const short = mics.map((signal) => signal.subarray(0, 100));
  const folder = writeFiles(newFolder(), {
    'mic.wav': multiChannelWav(short),
    'far.wav': short[0],
    's.json': JSON.stringify(states),
  });
  const [mic, far, out, state] = ['mic.wav', 'far.wav', 'out.wav', 's.json'].map((name) => join(folder, name));
  const keeping = async (options) => ({ latencySamples: 0, process: (chunk) => chunk, saveState: () => options.state });
  await cancel({ mic, far, out, state, micChannel: 'all', create: keeping });
  expect(JSON.parse(readFileSync(state, 'utf8'))).toEqual(states);
});

it.each(['my notes', '[]', '[1]', 'null', '{"name":"app"}', '{"format":"nlaec-state","version":99}', '\0\x01'])(
  'refuses %j as a state, and leaves it',
  async (text) => {
    const files = monoFiles();
    const state = join(files.mic, '../mine.json');
    writeFileSync(state, text);
    await expect(cancel({ ...files, state })).rejects.toThrow(/mine.json cannot be used as a state/);
    expect([readFileSync(state, 'utf8'), existsSync(files.out)]).toEqual([text, false]);
  },
);

it('combines the flags on a folder', () => {
  const late = [left, right].map((signal) => excerpt(signal, -3 * SECOND, 7 * SECOND));
  const cwd = writeFiles(newFolder(), { 'in/a_mic.wav': multiChannelWav(mics), 'in/a_lpb.wav': multiChannelWav(late) });
  const flags =
    '--linear --stereo --mic-channel all --tail-ms 100 --offset-ms auto --two-pass --state s.json --suppress';
  const { stdout, stderr } = nlaec(`cancel in --out out ${flags} --json`.split(' '), { cwd });
  expect(stdout, stderr).toContain('a_enh.wav');
  const [{ offsetMs, channels }] = JSON.parse(stdout).files;
  expect(Math.abs(offsetMs + 3100)).toBeLessThan(10);
  for (const { secondHalfErleDb, nearEndProbability } of channels) {
    expect(secondHalfErleDb).toBeGreaterThan(15);
    expect(nearEndProbability).toBeTypeOf('number');
  }
  const states = JSON.parse(readFileSync(join(cwd, 's.json'), 'utf8'));
  expect(states.map(({ paths }) => paths[0].channels.map(({ length }) => length / 384))).toEqual([
    [25, 25],
    [25, 25],
  ]);
});
