import { copyFile, readFile, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { packagePath } from '../support/package-path.js';
import type { Manifest, ModelInfo, TensorInfo } from './manifest.js';
import { describeVerification } from './verification.js';

function tensorRow(direction: string, { name, type, shape, scale, zeroPoint, meaning, fedBy }: TensorInfo): string {
  const unit = scale ? `${zeroPoint ? `, less ${zeroPoint},` : ''} × ${scale.toPrecision(7)}` : '';
  const feedback = fedBy ? ` Zeros at first, then the last \`${fedBy}\`.` : '';
  return `| ${direction} | \`${name}\` | ${type}${unit} | [${shape.join(', ')}] | ${meaning}${feedback} |`;
}

function modelSection(model: ModelInfo): string {
  const vectors = Object.entries(model.vectors).map(([name, file]) => `\`${file}\` for \`${name}\``);
  return [
    `## ${model.file}`,
    `Holds ${model.holds}. Frames of ${model.frameSamples} samples; latency ${model.latencySamples} samples.`,
    describeVerification(model.verification),
    [
      '| | Name | Type | Shape | Meaning |',
      '|---|---|---|---|---|',
      ...model.inputs.map((tensor) => tensorRow('in', tensor)),
      ...model.outputs.map((tensor) => tensorRow('out', tensor)),
    ].join('\n'),
    'The host must still:',
    model.hostMust.map((duty) => `- ${duty}`).join('\n'),
    `Test vectors (raw little-endian values, frame after frame, from a fresh state): ${vectors.join(', ')}.`,
  ].join('\n\n');
}

/** The README of an export: the manifest in words. */
export function readmeOf(
  { target, source, suppressor, sampleRate, notes, models }: Omit<Manifest, 'files'>,
  usage: string,
): string {
  const sections = [
    `# nlaec echo canceller: ${target}`,
    `Exported from checkpoint ${source.id}, for mono audio at ${sampleRate} Hz. \`manifest.json\` says the same for programs.`,
    ...(suppressor && suppressor.id !== source.id
      ? [
          `It comes with suppressor ${suppressor.id}, set to turn down ${suppressor.denoise ? 'echo and noise' : 'echo'}.`,
        ]
      : []),
    ...notes.map((note) => (note.includes('\n') ? `\`\`\`\n${note}\n\`\`\`` : note)),
    '## Try it',
    usage.trim(),
    ...models.map(modelSection),
    '## Licence',
    'The code is under the MIT licence, in `LICENSE`. `CREDITS.md` credits the training data. Pass both on with it.',
  ];
  return `${sections.join('\n\n')}\n`;
}

/** The licence of the code, and the credits of the shipped weights as checkpoints/README.md gives them. */
export async function writeLicence(folder: string): Promise<void> {
  await copyFile(packagePath('LICENSE'), join(folder, 'LICENSE'));
  const shipped = await readFile(packagePath('checkpoints/README.md'), 'utf8');
  const [, section] = shipped.split(/^## Credits\s+/m);
  const credits = section.split(/^## /m)[0].replace(/\[([^\]]*)\]\((?!https?:)[^)]*\)/g, '$1');
  const scope =
    "These credits apply to nlaec's shipped checkpoints, and to any that were quantized or fine-tuned from them. " +
    'If you trained on other recordings, add what their licences ask for.';
  await writeFile(join(folder, 'CREDITS.md'), `# Training data\n\n${scope}\n\n${credits.trim()}\n`);
}
