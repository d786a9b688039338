import { CsvError, parse } from 'csv-parse/sync';
import { InputError } from '../../support/error.js';
import { readText } from '../../support/text.js';
import type { Clip } from '../clip.js';
import { parseScenario, parseSplit } from './labels.js';

const MAX_TABLE_BYTES = 256 * 2 ** 20;
const MAX_ROW_BYTES = 2 ** 16;
const DELIMITERS = [',', ';', '\t', '|'];
/** A title or notes may come before the header. */
const HEADER_SEARCH_LINES = 30;

/** Lower case without spaces or marks, so that `Far End` and `far_end` are one name. */
const plainName = (name: string): string => name.toLowerCase().replace(/[^a-z0-9]/g, '');

export class Row<Column extends string> {
  constructor(
    private readonly path: string,
    readonly line: number,
    private readonly cells: string[],
    private readonly columns: Partial<Record<Column, number>>,
  ) {}

  /** The trimmed cell, or nothing if it is empty or its column is absent. */
  text(column: Column): string | undefined {
    return this.cells[this.columns[column] ?? -1] || undefined;
  }

  /** Takes a decimal comma too. No column here holds thousands, so that is not ambiguous. */
  number(column: Column): number | undefined {
    return this.parsed(column, 'a number', (text) => {
      const plain = text.replace(',', '.').replace('\u2212', '-').replace(/^'/, '');
      return /^[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?$/i.test(plain) && Number.isFinite(+plain) ? +plain : undefined;
    });
  }

  /** Refuses a cell of which `read` makes nothing. */
  parsed<T>(column: Column, expected: string, read: (text: string) => T | undefined): T | undefined {
    const text = this.text(column);
    const value = text === undefined ? undefined : read(text);
    if (text !== undefined && value === undefined) {
      throw this.error(`${column} is ${JSON.stringify(text.slice(0, 80))}. Make it ${expected}.`);
    }
    return value;
  }

  error(problem: string): InputError {
    return new InputError(`${this.path}, line ${this.line}: ${problem}`);
  }
}

/** What the optional `scenario` and `split` columns of either kind of table say. */
export function labelsOfRow(row: Row<'scenario' | 'split'>): Partial<Clip> {
  const named = row.parsed('scenario', 'farend-singletalk, doubletalk, nearend-singletalk or sweep', parseScenario);
  const split = row.parsed('split', 'train, validation or test', parseSplit);
  return {
    ...(named && { scenario: named.scenario, movement: named.movement, scenarioAssumed: undefined }),
    ...(split && { split }),
  };
}

export interface TableFormat<Column extends string> {
  /** The names that each column goes by, in lower case without spaces or marks. */
  columns: Record<Column, RegExp>;
  required: Column[];
  /** Where a table has no header: whether a row is data, and the columns that it then has. */
  headless?: { isData(cells: string[]): boolean; order: Column[] };
  /** Set where no cell that matters holds letters beyond ASCII, so that the code page does not matter. */
  lenient?: boolean;
}

function eachRecord(text: string, delimiter: string, visit: (cells: string[], line: number) => void): void {
  parse(text, {
    delimiter,
    record_delimiter: '\n',
    relax_column_count: true,
    relax_quotes: true,
    ltrim: true,
    max_record_size: MAX_ROW_BYTES,
    on_record: (record: string[], { lines }) => {
      // A space after a closing quote makes the parser keep the quotes.
      visit(
        record.map((cell) =>
          cell
            .trim()
            .replace(/^"(.*)"$/s, '$1')
            .trim(),
        ),
        lines,
      );
      return null;
    },
  });
}

interface Header<Column extends string> {
  delimiter: string;
  /** The lines before the data. */
  skipped: number;
  columns: Partial<Record<Column, number>>;
  /** The header's cells; none if the table has no header. */
  names: string[];
}

function findHeader<Column extends string>(path: string, lines: string[], format: TableFormat<Column>): Header<Column> {
  const { required, headless } = format;
  let withoutHeader: Header<Column> | undefined;
  for (const [index, line] of lines.entries()) {
    for (const delimiter of DELIMITERS) {
      let cells: string[] = [];
      try {
        eachRecord(line.slice(0, MAX_ROW_BYTES), delimiter, (record) => (cells = record));
      } catch {
        // Not this delimiter, or a title with a stray quote.
      }
      const columns: Header<Column>['columns'] = {};
      let repeated: Column | undefined;
      for (const column of Object.keys(format.columns) as Column[]) {
        const matches = cells.flatMap((cell, at) => (format.columns[column].test(plainName(cell)) ? [at] : []));
        columns[column] = matches[0];
        if (matches.length > 1) repeated = column;
      }
      if (required.every((column) => columns[column] !== undefined)) {
        if (repeated) throw new InputError(`${path}, line ${index + 1}: two columns give ${repeated}. Remove one.`);
        return { delimiter, skipped: index + 1, columns, names: cells };
      }
      if (headless?.isData(cells)) {
        const order = Object.fromEntries(headless.order.map((column, at) => [column, at])) as typeof columns;
        withoutHeader ??= { delimiter, skipped: index, columns: order, names: [] };
      }
    }
  }
  // Lines above the data may be a header with other names, and then the order of the columns is unknown.
  if (withoutHeader && lines.slice(0, withoutHeader.skipped).every((line) => /^\s*(#|sep=|$)/.test(line))) {
    return withoutHeader;
  }
  throw new InputError(
    `${path} has no header that names the columns ${required.join(' and ')}. Add one as its first line.`,
  );
}

/** Visits the rows of a CSV file as people and spreadsheets save it, past titles, comments and empty rows. */
export function readTable<Column extends string>(
  path: string,
  format: TableFormat<Column>,
  visit: (row: Row<Column>) => void,
): void {
  // DOS programs end a file with Ctrl-Z.
  const text = readText(path, MAX_TABLE_BYTES, format).split('\x1a', 1)[0];
  const lines = text.split('\n', HEADER_SEARCH_LINES);
  const { delimiter, skipped, columns, names } = findHeader(path, lines, format);
  const start = lines.slice(0, skipped).reduce((length, line) => length + line.length + 1, 0);
  try {
    eachRecord('\n'.repeat(skipped) + text.slice(start), delimiter, (cells, line) => {
      const filled = cells.findLastIndex(Boolean) + 1;
      const isComment = /^#(\s|$)/.test(cells[0]) || (cells[0].startsWith('#') && filled === 1);
      if (filled === 0 || isComment || names.slice(0, filled).join() === cells.slice(0, filled).join()) return;
      const row = new Row(path, line, cells, columns);
      if (filled > (names.length || (format.headless?.order.length ?? 0))) {
        throw row.error(`it has more cells than there are columns. Put quotes around any that hold "${delimiter}".`);
      }
      visit(row);
    });
  } catch (error) {
    if (!(error instanceof CsvError)) throw error;
    throw new InputError(`${path} is not valid CSV (${error.message.slice(0, 200)}). Check its quotes.`);
  }
}
