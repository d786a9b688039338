import { linkSync, mkdirSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { writeWav } from '../data/audio.js';
import { Simulator } from '../data/simulation/simulator.js';
import { SAMPLE_RATE } from '../signal/constants.js';
import { trainApart } from './train-apart.js';

/** File systems allow some 65,000 links to one file. */
const SOURCE_CLIPS = 16;
/** 100,000 files of this length make 240 hours. */
const CLIP_SECONDS = 17.3;
/** With an empty cache, enough steps for the memory to level off. With that cache kept, only the start. */
const STEPS = { empty: 1500, kept: 1 };

/** Training on trees of hard links in the challenge's layout. */
export async function benchDataset(fileCounts = [100_000, 1_000_000]): Promise<string[][]> {
  const rows = [['Files', 'Cache', 'Hours', 'First step after (s)', 'Peak (MB)', 'x real time']];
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
      for (const [cache, steps] of Object.entries(STEPS)) {
        const { data, firstStepSeconds, peakMb, audioSeconds, trainSeconds } = trainApart(
          { data: [folder], out: join(root, 'run'), force: true, steps },
          { NLAEC_CACHE_DIR: join(root, `cache-${files}`) },
        );
        const figures = [data.trainHours, firstStepSeconds, peakMb].map((value) => value.toFixed(0));
        rows.push([
          files.toLocaleString('en'),
          cache,
          ...figures,
          steps > 1 ? (audioSeconds / trainSeconds).toFixed(1) : '',
        ]);
      }
    }
  } finally {
    rmSync(root, { recursive: true, force: true });
  }
  return rows;
}
