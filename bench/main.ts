import { cpus } from 'node:os';
import { parseArgs } from 'node:util';
import { formatTable } from '../cli/output.js';

const { values, positionals } = parseArgs({
  options: { backend: { type: 'string' }, against: { type: 'string' } },
  allowPositionals: true,
});

const BENCHMARKS: Record<string, () => Promise<string[][]>> = {
  train: async () => (await import('./train.js')).benchTrain(values),
  suppressor: async () => (await import('./suppressor.js')).benchSuppressor(values.backend),
  stream: async () => (await import('./stream.js')).benchStream(values.against),
  embedded: async () => (await import('./embedded.js')).benchEmbedded(),
  runtimes: async () => (await import('./runtimes.js')).benchRuntimes(),
  cluster: async () => (await import('./cluster.js')).benchCluster(),
  dataset: async () => (await import('./dataset.js')).benchDataset(),
};

/** The others take minutes, or need system packages. */
const USUAL = ['train', 'stream'];

const names = positionals.length > 0 ? positionals : USUAL;
const unknown = names.find((name) => !Object.hasOwn(BENCHMARKS, name));
if (unknown) {
  console.error(`There is no benchmark "${unknown}". Choose from ${Object.keys(BENCHMARKS).join(', ')}.`);
  process.exit(2);
}
console.log(`${cpus().length} x ${cpus()[0]?.model}, Node ${process.version}`);
for (const name of names) console.log(`\n${formatTable(await BENCHMARKS[name]())}`);
