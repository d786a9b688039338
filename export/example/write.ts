import { readFile, writeFile } from 'node:fs/promises';
import { basename, join } from 'node:path';
import { packagePath } from '../../support/package-path.js';
import { writeBundle } from '../web/bundle.js';

/** Writes a format's compiled example as `example.mjs`, with the `helpers` beside it and the host bundle. */
export async function writeExample(
  folder: string,
  format: string,
  example = 'example',
  ...helpers: string[]
): Promise<void> {
  await writeBundle(folder, 'host.mjs');
  for (const name of [example, ...helpers]) {
    const code = (await readFile(packagePath('dist/export', format, `${name}.js`), 'utf8'))
      .replace(/from '(\.[^']*)\.js'/g, (_, path) => `from './${basename(path)}.${path === './nlaec' ? 'js' : 'mjs'}'`)
      // The compiler drops empty lines.
      .replace(/([;}])\n(?=\/[/*])/g, '$1\n\n');
    await writeFile(join(folder, `${name === example ? 'example' : name}.mjs`), code);
  }
}

/** How to run the example, in Markdown. */
export function exampleUsage(install: string | undefined, description: string): string {
  const commands = [install, 'node example.mjs mic.wav far.wav clean.wav'].filter(Boolean).join('\n');
  return `\`\`\`sh\n${commands}\n\`\`\`\n\n${description}`;
}
