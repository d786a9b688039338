import { isUtf8 } from 'node:buffer';
import { withInputFile } from './input-file.js';

function utf16Encoding(bytes: Uint8Array): string | undefined {
  // Without a byte-order mark, the zero half of the first character, which is ASCII in any table or config, tells.
  if ((bytes[0] === 0xff && bytes[1] === 0xfe) || (bytes[0] !== 0 && bytes[1] === 0)) return 'utf-16le';
  if ((bytes[0] === 0xfe && bytes[1] === 0xff) || (bytes[0] === 0 && bytes[1] > 0)) return 'utf-16be';
  return undefined;
}

/**
 * Reads a text file as people save them: UTF-8 or UTF-16, with or without a byte-order mark, with any line ends.
 * A legacy code page cannot be told from another, so it is refused, unless `lenient` lets its letters become U+FFFD.
 */
export function readText(path: string, maxBytes: number, { lenient = false } = {}): string {
  return withInputFile(path, (file) => {
    if (file.size > maxBytes) {
      throw file.error(
        `has ${file.size} bytes, and the limit for such a file is ${maxBytes}. Check that it is the right one.`,
      );
    }
    const bytes = file.bytes(0, file.size);
    const encoding = utf16Encoding(bytes);
    const text = new TextDecoder(encoding)
      .decode(bytes)
      .replace(/^\uFEFF+/, '')
      .replace(/\r+\n?/g, (ends) => (ends.endsWith('\n') ? '\n' : '\n'.repeat(ends.length)));
    if (text.includes('\0')) throw file.error('is not text in UTF-8 or UTF-16. Save it as UTF-8.');
    if (!encoding && !lenient && !isUtf8(bytes)) {
      const line = text.slice(0, text.indexOf('\uFFFD')).split('\n').length;
      throw file.error(`is not UTF-8 (see line ${line}). Save it as UTF-8.`);
    }
    return text;
  });
}
