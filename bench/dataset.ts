import { execFileSync } from 'node:child_process';
import { linkSync, mkdirSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { writeWav } from '../data/audio.js';
import { checkData } from '../data/check.js';
import { Examples } from '../data/examples.js';
import { SAMPLE_RATE } from '../data/signal.js';
import { Simulator } from '../data/simulation/simulator.js';
import { splitClips } from '../data/split.js';

/** File systems allow some 65,000 links to one file. */
const SOURCE_CLIPS = 16;
/** 100,000 files of this length make 240 hours. */
const CLIP_SECONDS = 17.3;
const CHECK_SECONDS = 5;
const FIRST_BATCH = 16;

/** Times what training does before its first step, in a process of its own so that the peak memory is its alone. */
async function measureStart(folder: string): Promise<string[]> {
  const times: number[] = [];
  const timed = async <T>(step: () => T | Promise<T>): Promise<T> => {
    const started = performance.now();
    const result = await step();
    times.push((performance.now() - started) / 1000);
    return result;
  };
  const { clips } = await timed(() => checkData([folder], { maxSeconds: CHECK_SECONDS }));
  const examples = await timed(() => Examples.create(splitClips(clips).train));
  await timed(async () => {
    for (let index = 0; index < FIRST_BATCH; index++) await examples.example(index);
  });
  const { user, system } = process.cpuUsage();
  const seconds = [...times, process.uptime(), (user + system) / 1e6].map((value) => value.toFixed(1));
  return [(examples.seconds / 3600).toFixed(0), ...seconds, (process.resourceUsage().maxRSS / 1024).toFixed(0)];
}

/** The start of training on trees of hard links in the challenge's layout, first with an empty cache and then again. */
export async function benchDataset(fileCounts = [100_000, 1_000_000]): Promise<string[][]> {
  const rows = [
    [
      'Files',
      'Cache',
      'Hours',
      'Find and check (s)',
      'Index (s)',
      'First batch (s)',
      'In all (s)',
      'CPU (s)',
      'Peak (MB)',
    ],
  ];
  const root = mkdtempSync(join(tmpdir(), 'nlaec-bench-'));
  try {
    const simulator = new Simulator({ seconds: CLIP_SECONDS, doubleTalk: 0 });
    for (let source = 0; source < SOURCE_CLIPS; source++) {
      const { mic, farEnd } = await simulator.clip(source);
      await writeWav(join(root, `${source}_mic.wav`), mic, SAMPLE_RATE, 'pcm16');
      await writeWav(join(root, `${source}_lpb.wav`), farEnd, SAMPLE_RATE, 'pcm16');
    }
    const folder = join(root, 'real');
    mkdirSync(folder);
    let clips = 0;
    for (const files of fileCounts) {
      for (; 2 * clips < files; clips++) {
        const stem = join(folder, `${String(clips).padStart(22, '0')}_farend_singletalk`);
        for (const end of ['_mic.wav', '_lpb.wav']) linkSync(join(root, (clips % SOURCE_CLIPS) + end), stem + end);
      }
      const env = { ...process.env, NLAEC_CACHE_DIR: join(root, `cache-${files}`) };
      for (const cache of ['empty', 'kept']) {
        const output = execFileSync(process.execPath, [fileURLToPath(import.meta.url), folder], {
          env,
          encoding: 'utf8',
        });
        rows.push([files.toLocaleString('en'), cache, ...JSON.parse(output)]);
      }
    }
  } finally {
    rmSync(root, { recursive: true, force: true });
  }
  return rows;
}

if (process.argv[1] === fileURLToPath(import.meta.url))
  console.log(JSON.stringify(await measureStart(process.argv[2])));
