import { spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync, writeFileSync } from 'node:fs';
import { readFile } from 'node:fs/promises';
import { createServer } from 'node:http';
import { basename, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { Canceller } from '../../canceller/canceller.js';
import { cancelRecording } from '../../canceller/echo-canceller.js';
import { readAudio } from '../../data/audio.js';
import { builtInRecording } from '../../export/recording.js';
import { differenceBelowDb } from '../../export/verification.js';
import { peak } from '../../signal/levels.js';
import { resample } from '../../signal/resample.js';
import { packagePath } from '../../support/package-path.js';
import { lacksChromium, withPage } from '../support/browser.js';
import { scratchFolders } from '../support/cli.js';
import { exportNetwork, helpfulNetwork, writePair } from '../support/export.js';

const scratch = scratchFolders();
const folder = scratch();
const out = join(folder, 'out');
const checkpoint = join(folder, 'checkpoint.json');
const { mic, farEnd } = builtInRecording();

beforeAll(() => exportNetwork(folder, helpfulNetwork(), 'web'));

it('has types that stand alone, and modules that import nothing', () => {
  for (const file of ['nlaec.js', 'worklet.js', 'nlaec.d.ts']) {
    expect(readFileSync(join(out, file), 'utf8')).not.toMatch(/^import |\b(import|require)\(/m);
  }
  const use =
    "import { createCanceller } from './nlaec.js';\nconst text: string = (await createCanceller()).latencySamples;";
  writeFileSync(join(out, 'use.ts'), use);
  const flags = ['--noEmit', '--strict', '--module', 'nodenext', '--target', 'es2022', 'use.ts'];
  const { stdout } = spawnSync(packagePath('node_modules/.bin/tsc'), flags, { cwd: out, encoding: 'utf8' });
  expect(stdout.trim()).toMatch(/^use.ts\(2,7\).*'number' is not assignable to type 'string'.$/);
});

const FAKE_DEVICES = [
  '--use-fake-device-for-media-stream',
  '--use-fake-ui-for-media-stream',
  '--autoplay-policy=no-user-gesture-required',
];

const paintedPixels = (canvases) =>
  [...canvases].map((canvas) => {
    const { data } = canvas.getContext('2d').getImageData(0, 0, canvas.width, canvas.height);
    return data.filter((value, i) => i % 4 === 3 && value === 255).length;
  });

describe.skipIf(lacksChromium())('in Chromium', () => {
  const server = createServer(async ({ url }, response) => {
    const body = await readFile(
      join(url.startsWith('/examples/') ? packagePath('examples') : out, basename(url)),
    ).catch(() => undefined);
    response.writeHead(body ? 200 : 404, { 'content-type': url.endsWith('.js') ? 'text/javascript' : 'text/html' });
    response.end(body);
  });
  const served = (path = '') => `http://127.0.0.1:${server.address().port}/${path}index.html`;
  beforeAll(() => once(server.listen(0, '127.0.0.1'), 'listening'));
  afterAll(() => void server.close());

  it('the page, opened from disk, cleans a pair, draws and plays both, and names a bad file', () =>
    withPage(async (page, problems) => {
      const [micFile, farFile] = await writePair(folder);
      await page.goto(pathToFileURL(join(out, 'index.html')).href);
      await page.setInputFiles('#mic', micFile);
      await page.setInputFiles('#far', farFile);
      await page.getByText(/dB quieter/).waitFor();

      const [download] = await Promise.all([page.waitForEvent('download'), page.click('#download')]);
      const { samples } = await readAudio(await download.path());
      const expected = cancelRecording(await Canceller.create({ checkpoint }), mic, farEnd);
      expect(differenceBelowDb(samples, expected)).toBeGreaterThan(60);

      const [before, after] = await page.$$eval('canvas', paintedPixels);
      expect(after).toBeGreaterThan(1000);
      expect(after).toBeLessThan(0.7 * before);
      const paused = await page.$$eval('audio', async (players) => {
        for (const player of players) await player.play();
        return players.map((player) => player.paused);
      });
      expect(paused).toEqual([true, false]);

      await page.setInputFiles('#far', { name: '<b>notes.wav', mimeType: 'audio/wav', buffer: Buffer.from('text') });
      await page.getByText('<b>notes.wav is not audio').waitFor();
      expect(await page.isVisible('#results')).toBe(false);
      expect(problems).toEqual([]);
    }));

  it('the example page, served as it is, cleans a live microphone', () =>
    withPage(
      async (page, problems) => {
        await page.goto(served('examples/'));
        await page.check('#suppress');
        await page.getByText('Start the microphone', { exact: true }).click();
        await page.getByText(/^Listening/).waitFor();
        // The fake microphone beeps, and is no echo, so the beep must show in both pictures.
        await page.waitForFunction(
          `(${paintedPixels})(document.querySelectorAll('canvas')).every((count) => count > 2000)`,
          undefined,
          { polling: 500, timeout: 120_000 },
        );
        await page.getByText('Stop and listen').click();
        await page.getByText('the last seconds of the call').waitFor();
        const [download] = await Promise.all([page.waitForEvent('download'), page.click('#download')]);
        expect(peak((await readAudio(await download.path())).samples)).toBeGreaterThan(0.01);
        expect(await page.isEnabled('#mic')).toBe(true);
        // A player cancels its request once it has buffered enough.
        expect(problems.filter((problem) => !problem.startsWith('failed to load blob:'))).toEqual([]);
      },
      { args: FAKE_DEVICES },
    ));

  it('the worklet takes a stereo far end from its input or its queue, and saves its state', () =>
    withPage(async (page, problems) => {
      await page.goto(served());
      const options = { linear: true, stereo: true, tailMs: 100 };
      const signals = [mic, farEnd, farEnd.map((sample, n) => 0.5 * sample + 0.01 * Math.sin(n))];
      const results = await page.evaluate(`(async (options, signals) => {
        const { createCancellerNode } = await import('./nlaec.js');
        const [mic, ...pair] = signals.map((signal) => Float32Array.from(signal));
        const render = async (isQueued) => {
          const context = new OfflineAudioContext(1, mic.length, 16000);
          const node = await createCancellerNode(context, options);
          for (const [input, channels] of (isQueued ? [[mic]] : [[mic], pair]).entries()) {
            const buffer = context.createBuffer(channels.length, mic.length, 16000);
            channels.forEach((channel, index) => buffer.copyToChannel(channel, index));
            const source = new AudioBufferSourceNode(context, { buffer });
            source.connect(node, 0, input);
            source.start();
          }
          if (isQueued) await node.pushFarEnd(pair);
          node.connect(context.destination);
          const output = [...(await context.startRendering()).getChannelData(0)].join();
          const refusal = await node.pushFarEnd('text').catch((error) => error.message);
          return { output, refusal, state: await node.saveState() };
        };
        return [await render(false), await render(true)];
      })(${JSON.stringify(options)}, ${JSON.stringify(signals.map((signal) => [...signal]))})`);
      const canceller = await Canceller.create(options);
      const expected = canceller.process(mic, signals.slice(1));
      for (const { output, refusal, state } of results) {
        expect(differenceBelowDb(output.split(',').map(Number), expected)).toBeGreaterThan(60);
        expect(state).toEqual(canceller.saveState());
        expect(refusal).toMatch(/of type string/);
      }
      expect(problems).toEqual([]);
    }));

  it("the worklet equals the library at the context's rate, and the README's live example runs", () =>
    withPage(
      async (page, problems) => {
        await page.goto(served());
        for (const sampleRate of [16000, 44100, 48000]) {
          const signals = [mic, farEnd].map((signal) => resample(signal, 16000, sampleRate));
          const result = await page.evaluate(`(async (signals, sampleRate) => {
            const { createCancellerNode } = await import('./nlaec.js');
            const context = new OfflineAudioContext(1, signals[0].length, sampleRate);
            const node = await createCancellerNode(context);
            for (const [input, signal] of signals.entries()) {
              const buffer = context.createBuffer(1, signal.length, sampleRate);
              buffer.getChannelData(0).set(signal);
              const source = new AudioBufferSourceNode(context, { buffer });
              source.connect(node, 0, input);
              source.start();
            }
            node.connect(context.destination);
            const output = [...(await context.startRendering()).getChannelData(0)].join();
            return { output, latency: node.latencySamples, status: await node.status() };
          })(${JSON.stringify(signals.map((signal) => [...signal]))}, ${sampleRate})`);
          const canceller = await Canceller.create({ checkpoint, sampleRate });
          expect(
            differenceBelowDb(result.output.split(',').map(Number), canceller.process(...signals)),
          ).toBeGreaterThan(60);
          expect(result.latency).toBe(canceller.latencySamples);
          expect(result.status.neuralWeight).toBeGreaterThan(0.5);
        }

        writeFileSync(join(out, 'live.js'), /```js\n(.*?)```/s.exec(readFileSync(join(out, 'README.md'), 'utf8'))[1]);
        // Chromium's fake microphone beeps, and with a silent far end the beep must come through.
        await page.evaluate(`(async () => {
          const context = new AudioContext();
          const stream = await (await import('./live.js')).cleanMicrophone(context, context.createGain());
          window.analyser = new AnalyserNode(context, { fftSize: 32768 });
          context.createMediaStreamSource(stream).connect(analyser);
        })()`);
        await page.waitForFunction(
          () => {
            const samples = new Float32Array(32768);
            window.analyser.getFloatTimeDomainData(samples);
            return samples.some((sample) => sample > 0.05);
          },
          undefined,
          { polling: 200 },
        );
        expect(problems).toEqual([]);
      },
      { args: FAKE_DEVICES },
    ));
});
