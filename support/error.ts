/** A file, setting or argument that cannot be used. The message names it, the cause and the remedy. */
export class InputError extends Error {
  override readonly name = 'InputError';
  readonly code = 'NLAEC_BAD_INPUT';
}

const ACCESS_PROBLEMS: Record<string, string> = {
  ENOENT: 'does not exist. Check the path.',
  ENOTDIR: 'does not exist. Check the path.',
  ENAMETOOLONG: 'is too long a name. Check the path.',
  ERR_INVALID_ARG_VALUE: 'is not a valid path. Check it for stray characters.',
  EACCES: 'may not be read. Check its permissions.',
  EPERM: 'may not be read. Check its permissions.',
  ELOOP: 'is a link that leads back to itself. Mend the link.',
};

/** Runs a file-system call on the user's `path`, and turns a failure that the user can mend into an `InputError`. */
export function accessing<T>(path: string, call: () => T): T {
  try {
    return call();
  } catch (error) {
    const problem = ACCESS_PROBLEMS[(error as NodeJS.ErrnoException).code ?? ''];
    throw problem ? new InputError(`${path} ${problem}`) : error;
  }
}

/** Gives an `InputError` as a value, for callers that go on past one bad file. Other errors are still thrown. */
export async function orInputError<T>(call: () => T | Promise<T>): Promise<T | InputError> {
  try {
    return await call();
  } catch (error) {
    if (error instanceof InputError) return error;
    throw error;
  }
}
