import type { Options } from 'yargs';
import { InputError } from '../support/error.js';

export const textFlag = (describe: string) => ({ type: 'string', requiresArg: true, describe }) as const;
export const numberFlag = (describe: string) => ({ type: 'number', requiresArg: true, describe }) as const;
/** Takes one value each time that it is given. */
export const repeatableFlag = (describe: string) => ({ ...textFlag(describe), array: true, nargs: 1 }) as const;

/** For `parser.options(channelFlags)`. The parsed flags, `micChannel` and `farChannel`, go to `findClips` as they are. */
export const channelFlags = {
  'mic-channel': numberFlag('Channel that holds the mic, from 1 (needed if its file has several)'),
  'far-channel': numberFlag('Channel that holds the far end, from 1 (default: all, mixed down)'),
} as const satisfies Record<string, Options>;

/** For `parser.check`, which passes what was declared. yargs would hand a command a list where it expects one value. */
export function refuseRepeats(flags: Record<string, unknown>, declared: object): true {
  const { key, array } = declared as { key: object; array: string[] };
  const repeated = Object.keys(key).find((name) => Array.isArray(flags[name]) && !array.includes(name));
  if (repeated) throw new InputError(`--${repeated} is given more than once. It takes one value.`);
  return true;
}
