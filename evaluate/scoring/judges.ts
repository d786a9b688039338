import { SAMPLE_RATE } from '../../signal/constants.js';
import { InputError } from '../../support/error.js';
import { type Aecmos, openAecmos } from '../aecmos/aecmos.js';
import { PESQ_LEFT_OUT, type Reading } from '../measures.js';

/** The paper's segment. */
const PESQ_SAMPLES = 10 * SAMPLE_RATE;

export type PesqReader = (talker: Float32Array, output: Float32Array) => Reading;

/** The models of a listener's opinion. */
export interface Judges {
  pesq: PesqReader;
  aecmos?: Aecmos;
}

/** The only way into evaluate/pesq/, so that its code is never loaded for a user whom its terms do not suit. */
async function openPesq(): Promise<PesqReader> {
  const { pesq } = await import('../pesq/pesq.js');
  return (talker, output) => {
    try {
      return pesq(talker.subarray(0, PESQ_SAMPLES), output.subarray(0, PESQ_SAMPLES), SAMPLE_RATE, 'wideband').mosLqo;
    } catch (error) {
      if (error instanceof InputError) return error.message;
      throw error;
    }
  };
}

/** `aecmos` is that model's file. */
export async function openJudges({ pesq, aecmos }: { pesq?: boolean; aecmos?: string }): Promise<Judges> {
  return { pesq: pesq ? await openPesq() : () => PESQ_LEFT_OUT, aecmos: aecmos ? await openAecmos(aecmos) : undefined };
}
