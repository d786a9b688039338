import { type Options, stringify } from 'csv-stringify/sync';

/** A table with a header. Numbers keep their minus sign, but text that a spreadsheet would run gets a leading '. */
export function csvText(rows: object[], { columns, cast }: Pick<Options, 'columns' | 'cast'> = {}): string {
  const string = (text: string): string => text.replace(/^(?=[=+\-@\t\r])/, "'");
  return stringify(rows, { header: true, columns, cast: { boolean: String, ...cast, string } });
}
