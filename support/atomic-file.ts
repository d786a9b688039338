import { open, rename, rm } from 'node:fs/promises';

/** Replaces a file so that a crash or a full disk leaves the old contents or the new, never a mixture. */
export async function writeFileAtomically(path: string, contents: string | Uint8Array): Promise<void> {
  const partial = `${path}.partial`;
  try {
    const file = await open(partial, 'w');
    try {
      await file.writeFile(contents);
      await file.sync();
    } finally {
      await file.close();
    }
    await rename(partial, path);
  } catch (error) {
    await rm(partial, { force: true });
    const failure = error as NodeJS.ErrnoException;
    const remedy = failure.code === 'ENOSPC' ? 'Free some disk space' : 'Check the folder and its permissions';
    failure.message = `${path} could not be written (${failure.message}); any earlier version is intact. ${remedy}.`;
    throw failure;
  }
}
