import { type ChildProcess, spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { afterAll, beforeAll, describe, expect, it, vi } from 'vitest';
import { loadClip } from '../../data/clip.js';
import { findClips } from '../../data/dataset.js';
import { findAlignment } from '../../data/examples/alignment.js';
import { fitPath } from '../../data/examples/path-fit.js';
import { checkLevels, levelProbe } from '../../data/recording/level-check.js';
import { excerpt } from '../../signal/samples.js';
import { cliPath, nlaec, scratchFolders } from '../support/cli.js';
import { echoPair, matchDb, speechOf, writeFiles } from '../support/recordings.js';
import { lacksProgram } from '../support/requirements.js';

const scratch = scratchFolders();
process.env.NLAEC_CACHE_DIR = scratch();

it('refuses a mic that overloads or hears no echo, and warns of noise', () => {
  const probe = levelProbe(speechOf(1, 6));
  const echo = excerpt(probe, -3000, probe.length + 16000);
  expect(checkLevels(probe, echo).warnings).toEqual([]);
  expect(() =>
    checkLevels(
      probe,
      echo.map((x) => Math.max(-0.7, Math.min(0.7, 10 * x))),
    ),
  ).toThrow(/overloads the mic/);
  expect(() => checkLevels(probe, speechOf(2, 6))).toThrow(/hears no echo/);
  const noise = echoPair(1, 6, 1e6).mic;
  expect(
    checkLevels(
      probe,
      echo.map((x, i) => x + 50 * noise[i]),
    ).warnings,
  ).toEqual([expect.stringMatching(/quieter room/)]);
});

it('says what to install where there is no sound tool', () => {
  const { status, stderr } = nlaec(['record', '--list'], { env: { PATH: scratch() } });
  expect([status, stderr]).toEqual([2, expect.stringMatching(/pulseaudio-utils.*alsa-utils.*SoX.*--from/)]);
});

describe.skipIf(lacksProgram('pulseaudio') || lacksProgram('pacat'))('with a sound server', () => {
  const home = writeFiles(scratch(), { 'short.wav': speechOf(1, 5), 'long.wav': speechOf(2, 40) });
  const socket = join(home, 'socket');
  const env = {
    ...process.env,
    HOME: home,
    XDG_RUNTIME_DIR: home,
    XDG_CONFIG_HOME: home,
    PULSE_SERVER: `unix:${socket}`,
  };
  const pactl = (...args) => spawnSync('pactl', args, { env, encoding: 'utf8' });
  const addSink = (name) =>
    pactl(
      'load-module',
      'module-null-sink',
      `sink_name=${name}`,
      'rate=48000',
      'channels=1',
      'norewinds=1',
    ).stdout.trim();
  const flagsOf = (file, out, sink = 'desk', mic = `${sink}.monitor`) => [
    'record',
    '--play',
    join(home, file),
    '--out',
    out,
    '--speaker',
    sink,
    '--mic',
    mic,
    '--json',
  ];
  let server: ChildProcess;
  beforeAll(async () => {
    const protocol = `module-native-protocol-unix auth-anonymous=1 socket=${socket}`;
    server = spawn('pulseaudio', ['-n', '--exit-idle-time=120', '--use-pid-file=no', '-L', protocol], {
      env,
      stdio: 'ignore',
    });
    await vi.waitFor(() => expect(pactl('info').status).toBe(0), 30_000);
    for (const name of ['desk', 'elsewhere']) addSink(name);
  });
  afterAll(() => server.kill());

  async function keptIn(out) {
    const { farEnd, mic } = await loadClip((await findClips([out]))[0]);
    return { farEnd, mic, seconds: mic.length / 16000, alignment: findAlignment(farEnd, mic) };
  }

  /** Starts a long recording, and gives it back once four seconds are on the disk. */
  async function underWay(out, sink) {
    const child = spawn(process.execPath, [cliPath, ...flagsOf('long.wav', out, sink), '--no-check'], { env });
    const said = { stdout: '', stderr: '' };
    for (const name of Object.keys(said)) child[name].on('data', (text) => (said[name] += text));
    const mic = join(out, 'take_farend_singletalk_mic.wav');
    while (child.exitCode === null && !(existsSync(mic) && statSync(mic).size > 128000)) await setTimeout(100);
    return { child, ended: once(child, 'close').then(([status]) => ({ status, ...said })) };
  }

  it('checks the levels, records, and names the next command', async () => {
    expect(JSON.parse(nlaec(['record', '--list', '--json'], { env }).stdout).mics).toContain('desk.monitor');
    const out = join(scratch(), 'my take');
    const { stdout, stderr } = nlaec(flagsOf('short.wav', out), { env });
    expect(stderr).toMatch(/peaks at.*Recording \[/s);
    expect(JSON.parse(stdout)).toMatchObject({
      seconds: 5,
      echoFound: true,
      next: `nlaec diagnose '${out}' --report diagnosis.html`,
    });
    const { farEnd, mic, alignment } = await keptIn(out);
    const { echo } = fitPath(excerpt(farEnd, 192 - alignment.delaySamples, mic.length), mic);
    expect(matchDb(echo, mic)).toBeGreaterThan(35);
  });

  it('stops at a silent mic and at an unknown device, and writes nothing', () => {
    const out = join(scratch(), 'take');
    for (const [mic, message] of [
      ['elsewhere.monitor', /mic is silent.*--no-check/],
      ['nowhere', /Choose from: desk.monitor/],
    ]) {
      const { status, stderr } = nlaec(flagsOf('short.wav', out, 'desk', mic), { env });
      expect([status, stderr]).toEqual([2, expect.stringMatching(message)]);
    }
    expect(existsSync(out)).toBe(false);
  });

  it.each(['SIGINT', 'SIGKILL'])('keeps what was captured on %s', async (signal) => {
    const out = scratch();
    const { child, ended } = await underWay(out, 'desk');
    child.kill(signal);
    const { stdout } = await ended;
    if (signal === 'SIGINT') expect(JSON.parse(stdout)).toMatchObject({ interrupted: true, echoFound: true });
    const { seconds, alignment } = await keptIn(out);
    expect(seconds).toBeGreaterThan(2);
    expect(seconds).toBeLessThan(30);
    expect(alignment).toBeDefined();
  });

  it.each([
    ['alsa', 'arecord'],
    ['sox', 'sox'],
  ])('records with %s too', async (tool, program) => {
    if (lacksProgram(program)) return;
    writeFileSync(
      join(home, '.asoundrc'),
      'pcm.out { type pulse device desk }\npcm.in { type pulse device desk.monitor }\n',
    );
    const out = scratch();
    const { stdout, stderr } = nlaec(
      [...flagsOf('short.wav', out, 'out', 'in'), '--tool', tool, '--no-check', '--mic-channel', '2'],
      { env },
    );
    expect(stdout, stderr).toMatch(/"echoFound":true/);
  });

  it('keeps what was captured when the server goes', async () => {
    const out = scratch();
    const { ended } = await underWay(out, 'desk');
    server.kill('SIGKILL');
    expect(await ended).toMatchObject({ status: 2, stderr: expect.stringMatching(/could not be used.*are kept in/) });
    expect((await keptIn(out)).alignment).toBeDefined();
  });
});
