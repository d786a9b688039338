import { copyFileSync, cpSync, existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { call, expectPinned, fieldsOf, fixture, run, runJson, workFolder, writeCalls, writeWav } from './user.js';

const folder = workFolder();
const at = (path) => join(folder, path);
const pin = (name, line) => {
  const result = runJson(folder, line);
  expectPinned(name, fieldsOf(result));
  return result;
};
const CHANNELS = '--mic-channel 1 --far-channel 1';
const ONE = '--threads 1';

beforeAll(() => {
  writeCalls(at('calls'), 4);
  writeCalls(at('pair'), 2);
  cpSync(fixture('released/run'), at('run'), { recursive: true });
  mkdirSync(at('sounds'));
  writeWav(at('sounds/a.wav'), call(5, 3).farEnd);
});

test('every command keeps its flags, with their choices and defaults', () => {
  const commands = 'demo cancel train info evaluate export quantize check simulate reproduce'.split(' ');
  const facts = commands.flatMap((command) =>
    run(folder, `${command} --help`)
      .stdout.split(/\n +(?=--[a-z-]+ {2})/)
      .slice(1)
      .flatMap((entry) => {
        const flag = `${command} ${entry.split(' ')[0]}`;
        const choices = /\[choices: (.*?)\]/s.exec(entry)?.[1].split(/,\s+/) ?? [];
        const defaults = /\[default: (.*?)\]/.exec(entry)?.slice(1) ?? [];
        return [flag, ...choices.map((c) => `${flag} takes ${c}`), ...defaults.map((d) => `${flag} defaults to ${d}`)];
      }),
  );
  expectPinned('flags', facts);
});

test('cancel', () => {
  const { mic, farEnd } = call(9, 3);
  writeWav(at('both.wav'), farEnd, mic);
  const line = 'cancel --mic both.wav --far both.wav --mic-channel 2 --far-channel 1 --out clean.wav';
  const [file] = pin('cancel', `${line} --checkpoint run`).files;
  expect(file).toMatchObject({ mic: 'both.wav', far: 'both.wav', out: 'clean.wav', sampleRate: 16000, seconds: 3 });
  expect(Math.abs(file.delayMs - 40)).toBeLessThan(5);
  expect(run(folder, `${line} --linear`).status).toBe(2);
  expect(runJson(folder, `${line} --method nlms --force`).failed).toEqual([]);
  runJson(folder, 'cancel pair --out cleaned --linear');
  expect(readdirSync(at('cleaned'))).toEqual(['c0_farend_singletalk_enh.wav', 'c1_farend_singletalk_enh.wav']);
});

test('info', () => {
  expect(pin('info', 'info run').parameters).toBe(1196);
});

test('check', () => {
  expect(pin('check', `check pair --all --strict --minutes 1 ${CHANNELS}`)).toMatchObject({ ok: true, clips: 2 });
  writeCalls(at('bad'), 1);
  writeFileSync(at('bad/c0_farend_singletalk_mic.wav'), 'not audio');
  const { status, stdout } = run(folder, 'check bad --json');
  expect(status).toBe(2);
  expectPinned('check-problems', fieldsOf(JSON.parse(stdout).problems));
});

test('simulate', () => {
  const shares = '--double-talk 1 --path-change 0.5 --test-share 0.5';
  const ranges = '--distortion-db 10 20 --ser-db -5 5 --enr-db 30 --delay-ms 0 50 --drift-ppm 0';
  const rest = '--far-level-db -20 --echo-level-db -25 --speech sounds --noise sounds --room lively --force';
  const line = `simulate --out sim --clips 2 --seconds 2 --seed 3 --device varied ${shares} ${ranges} ${rest}`;
  expect(pin('simulate', line)).toMatchObject({ clips: 2, seconds: 4, doubleTalkClips: 2 });
});

test('train resumes a run folder saved by the release', () => {
  cpSync(at('run'), at('resumed'), { recursive: true });
  const before = runJson(folder, 'info run/last.json').steps;
  const result = pin('train', `train calls --out resumed --resume --epochs 3 ${ONE}`);
  expect(result.steps).toBeGreaterThan(before);
  const metrics = (name) =>
    readFileSync(at(`${name}/metrics.jsonl`), 'utf8')
      .trim()
      .split('\n')
      .map(JSON.parse);
  expect(metrics('resumed').slice(0, metrics('run').length)).toMatchObject(metrics('run'));
  expectPinned('metrics', fieldsOf(metrics('resumed').at(-1)));
});

test('train fine-tunes it', () => {
  copyFileSync(fixture('released/run-config.json'), at('config.json'));
  const data = `--speech sounds --noise sounds --skip-bad ${CHANNELS}`;
  const settings = `--preset small --config config.json --epochs 1 --minutes 5 --seed 2 --backend wasm ${ONE}`;
  expect(runJson(folder, `train calls --out tuned --from run --force ${data} ${settings}`).steps).toBeGreaterThan(0);
  expect(readdirSync(at('tuned'))).toEqual(expect.arrayContaining(['best.json', 'last.json', 'metrics.jsonl']));
});

test('evaluate', () => {
  const files = '--report report.html --csv scores.csv --force';
  const line = `evaluate pair --checkpoint run --linear --against nlms --speech sounds --noise sounds --full`;
  expect(pin('evaluate', `${line} ${files} ${CHANNELS} ${ONE}`).systems.map(({ name }) => name)).toContain('nlms');
  expectPinned('evaluate-csv', readFileSync(at('scores.csv'), 'utf8').split(/\r?\n/)[0].split(','));
  expect(existsSync(at('report.html'))).toBe(true);
});

test('quantize', () => {
  pin('quantize', `quantize run --data pair --out int8 --speech sounds --force ${CHANNELS} ${ONE}`);
  expect(runJson(folder, 'info int8').kind).toBe('gru-plu-int8');
});

test('reproduce', () => {
  const result = pin('reproduce', `reproduce kernel-hammerstein --out paper --effort 0.01 --seed 2 --force ${ONE}`);
  expect(existsSync(at(result.page))).toBe(true);
});
