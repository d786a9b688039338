import { basename, join, resolve } from 'node:path';
import { AUDIO_EXTENSION, type Folder } from '../audio/walk.js';
import type { ChannelOptions, Clip } from '../clip.js';
import { problem } from '../problem.js';
import type { Found } from './found.js';
import { labelsOf, splitOfFolders } from './labels.js';

const SUFFIX = /(?:^|[_-])(mic|mic_c|lpb|far|ref|near|echo|enh|enrl)\.\w+$/i;
type Role = 'mic' | 'mic_c' | 'lpb' | 'near' | 'echo' | 'enh' | 'enrl' | 'other';
type Recording = Partial<Record<Role, string>>;

/** Splits `<stem>_<role>.wav`. The stem is composed, as macOS decomposes accents. */
export function parseFileName(name: string): { stem: string; role: Role } {
  const match = SUFFIX.exec(name);
  const suffix = match?.[1].toLowerCase() ?? 'other';
  const stem = match ? name.slice(0, match.index) : name.replace(AUDIO_EXTENSION, '');
  return { stem: stem.normalize('NFC'), role: suffix === 'far' || suffix === 'ref' ? 'lpb' : (suffix as Role) };
}

/** Collects the clips of the challenge's real layout, `X_mic.wav` with `X_lpb.wav`, from the folders of one tree. */
export class PairFinder {
  /** Far ends with no mic in their folder, and mics with no far end, by stem. */
  private readonly loneFars = new Map<string, string[]>();
  private readonly loneMics = new Map<string, Clip[]>();

  constructor(
    private readonly found: Found,
    private readonly channels: ChannelOptions,
  ) {}

  /** Takes all recordings of a folder, or those with the `wanted` stems. */
  add(folder: Folder, wanted?: Set<string>): void {
    const directory = join(folder.path, '/');
    const folderName = basename(resolve(folder.path));
    const split = splitOfFolders(folder.prefix);
    const inFolder = (name?: string): string | undefined => name && directory + name;
    const bothInOneFile = this.channels.micChannel !== undefined && this.channels.farChannel !== undefined;
    for (const [stem, files] of this.recordingsIn(folder, wanted)) {
      const micPath = inFolder(files.mic ?? files.mic_c ?? (bothInOneFile || files.lpb ? files.other : undefined));
      const farPath = inFolder(files.lpb);
      if (!micPath) {
        if (farPath) this.loneFars.set(stem, [...(this.loneFars.get(stem) ?? []), farPath]);
        continue;
      }
      const name = stem || folderName;
      const { scenario, scenarioAssumed, movement, group } = labelsOf(name, folderName, files.near !== undefined);
      const clip: Clip = {
        id: folder.prefix + name,
        scenario,
        scenarioAssumed,
        movement,
        group,
        split,
        micPath,
        farPath,
      };
      if (files.near) clip.nearPath = inFolder(files.near);
      if (files.echo) clip.echoPath = inFolder(files.echo);
      if (!farPath && bothInOneFile) clip.farPath = micPath;
      else if (!farPath) this.loneMics.set(stem, [...(this.loneMics.get(stem) ?? []), clip]);
      this.found.clips.push(clip);
    }
  }

  /** Pairs files that sit in different folders, such as mic/ and reference/, where the name leaves no doubt. */
  finish(): void {
    for (const [stem, farPaths] of this.loneFars) {
      const clips = this.loneMics.get(stem);
      if (stem && farPaths.length === 1 && clips?.length === 1) clips[0].farPath = farPaths[0];
      else {
        const text = 'has no _mic file beside it, and is left out. Add the mic recording, or remove this file.';
        for (const path of farPaths) this.found.problems.push(problem('warning', 'missing-partner', path, text));
      }
    }
  }

  private recordingsIn(folder: Folder, wanted?: Set<string>): Map<string, Recording> {
    const recordings = new Map<string, Recording>();
    for (const name of folder.files) {
      if (!AUDIO_EXTENSION.test(name)) continue;
      const { stem, role } = parseFileName(name);
      if (wanted && !wanted.has(stem)) continue;
      const files = recordings.get(stem) ?? {};
      recordings.set(stem, files);
      if (files[role] === undefined) files[role] = name;
      else if (role === 'mic' || role === 'lpb') {
        const text = `is left out, as ${files[role]} takes the same place. Remove one of them.`;
        this.found.problems.push(problem('warning', 'duplicate', join(folder.path, name), text));
      }
    }
    return recordings;
  }
}
