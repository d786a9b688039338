import { mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it, onTestFinished, vi } from 'vitest';
import { addonFileName, loadAddon } from '../../model/kernels/compile-addon.js';
import { packagePath } from '../../support/package-path.js';
import { scratchFolders } from '../support/cli.js';
import { lacks, lacksProgram } from '../support/requirements.js';

const scratch = scratchFolders();

function recipeFor(answer) {
  const folder = scratch();
  const body = 'napi_value value; napi_create_int32(env, ANSWER, &value); return value;';
  writeFileSync(join(folder, 'answer.h'), `#define ANSWER ${answer}\n`);
  writeFileSync(
    join(folder, 'addon.c'),
    `#include <node_api.h>\n#include "answer.h"\nNAPI_MODULE_INIT() { ${body} }\n`,
  );
  return { name: 'answer', folder, compiler: 'cc', objects: [['addon.c']] };
}

it.skipIf(lacks('Linux', process.platform === 'linux'))('names a build for its headers and its C library', () => {
  const name = addonFileName(recipeFor(1));
  expect(addonFileName(recipeFor(1))).toBe(name);
  expect(addonFileName(recipeFor(2))).not.toBe(name);
  const report = vi.spyOn(process.report, 'getReport').mockReturnValue({ header: { glibcVersionRuntime: '2.17' } });
  expect(addonFileName(recipeFor(1))).not.toBe(name);
  report.mockRestore();
});

it.skipIf(lacksProgram('cc'))('builds again an addon that does not load', async () => {
  const recipe = recipeFor(42);
  const built = packagePath('.native', addonFileName(recipe));
  onTestFinished(() => rmSync(built));
  mkdirSync(packagePath('.native'), { recursive: true });
  writeFileSync(built, 'built on another machine');
  expect(await loadAddon(recipe)).toBe(42);
});
