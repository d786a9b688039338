import { closest } from 'fastest-levenshtein';
import { parse } from 'yaml';
import type { z } from 'zod';
import { InputError } from './error.js';
import { readText } from './text.js';

const MAX_BYTES = 1 << 16;
const MOST_NAMED_KEYS = 5;
const MAX_KEY_LENGTH = 80;
const QUOTED_VALUE = /^(true|false|[-+]?(\d+(\.\d*)?|\.\d+)(e[-+]?\d+)?)$/i;

/** Text copied from a page comes in a code fence, or with no-break spaces. */
const withoutPageMarks = (text: string): string => text.replace(/^```\w*\s*$/gm, '').replace(/\u00a0/g, ' ');

/** YAML takes in all of JSON, with comments and trailing commas, except that it forbids tabs as indentation. */
const asYaml = (text: string): string => text.replace(/\t/g, '  ').replace(/^( *)\/\//gm, '$1#');

/** Reads JSON or YAML, whatever the file is called. Quoted numbers and booleans lose their quotes, except in `textKeys`. */
export function readSettingsFile(path: string, textKeys: string[] = []): unknown {
  const text = readText(path, MAX_BYTES, { lenient: true });
  const unquote = (key: unknown, value: unknown): unknown =>
    !textKeys.includes(String(key)) && typeof value === 'string' && QUOTED_VALUE.test(value) ? parse(value) : value;
  try {
    return parse(asYaml(withoutPageMarks(text)), unquote, { logLevel: 'error' }) ?? {};
  } catch (error) {
    const cause = (error as Error).message.split('\n')[0].replace(/:$/, '');
    throw new InputError(`${path}: not valid JSON or YAML (${cause}). Correct that line.`);
  }
}

function nearestKey(unknown: string, keys: string[]): string {
  const folded = keys.map((key) => key.toLowerCase());
  const typed = unknown.toLowerCase().replace(/[-_ ]/g, '');
  const begun = typed.length > 3 && folded.find((key) => key.includes(typed));
  return keys[folded.indexOf(begun || closest(typed, folded))];
}

/** A sentence for each wrong value, and for each unknown key the nearest of `keys`. */
export function describeSettingsError({ issues }: z.ZodError, keys: string[]): string {
  const sentences = issues.flatMap((issue) => {
    if (issue.code !== 'unrecognized_keys') {
      return `${issue.path.length > 0 ? `"${issue.path.join('.')}"` : 'expected keys with values'}: ${issue.message}.`;
    }
    return issue.keys
      .slice(0, MOST_NAMED_KEYS)
      .map((key) => key.slice(0, MAX_KEY_LENGTH))
      .map((key) => `unknown key "${key}". Did you mean "${nearestKey(key, keys)}"?`);
  });
  return sentences.join(' ');
}
