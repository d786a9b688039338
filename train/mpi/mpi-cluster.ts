import { InputError } from '../../support/error.js';
import type { Cluster } from '../cluster.js';
import type { MpiAddon } from './addon.js';

// What a rank answers at a roll call when it has no array to sum. Otherwise it answers the array's length.
const FINISHED = -1;
const FAILED = -2;

const MAX_REPORT_CHARACTERS = 4000;

type Report = Pick<NodeJS.ErrnoException, 'message' | 'code' | 'stack'>;

/**
 * A rank that simply stopped would leave the others waiting in their next sum for ever. So a roll call comes before
 * each sum, and a rank that stops answers one last roll call: then all of them know, and can end in good order.
 */
export class MpiCluster implements Cluster {
  /** Why the ranks stopped working together; the same on all of them. */
  private failure?: Error;

  constructor(
    private readonly addon: MpiAddon,
    readonly rank: number,
    readonly size: number,
    readonly localRank: number,
    readonly localSize: number,
  ) {}

  sum(values: Float32Array): void {
    this.failure ??= this.rollCall(values.length);
    if (this.failure) throw this.failure;
    this.allReduce(values);
  }

  /** Ends this rank's part, with its own error if it had one. Returns the job's error. */
  leave(error?: Error): Error | undefined {
    this.failure ??= this.rollCall(error ? FAILED : FINISHED, error);
    this.addon.finish();
    return this.failure;
  }

  private allReduce(values: Float32Array): Float32Array {
    this.addon.sum({ values, length: values.length });
    return values;
  }

  private rollCall(answer: number, error?: Error): Error | undefined {
    const answers = new Float32Array(this.size);
    answers[this.rank] = answer;
    const failed = this.allReduce(answers).indexOf(FAILED);
    if (failed >= 0) return this.errorOf(failed, error);
    const odd = answers.findIndex((other) => other !== answers[0]);
    if (odd < 0) return undefined;
    return new InputError(
      `Ranks 0 and ${odd} are out of step. Give every rank the same arguments, the same files and the same version of nlaec.`,
    );
  }

  private errorOf(rank: number, own?: Error): Error {
    const { message, code, stack } = (own ?? { message: '' }) as Report;
    const [sharedMessage, sharedCode, sharedStack] = [message, code, stack].map((text) => this.textOf(rank, text));
    if (rank === 0 && this.rank === 0 && own) return own;
    return Object.assign(new Error(`rank ${rank}: ${sharedMessage}`), {
      code: sharedCode || undefined,
      stack: `rank ${rank}: ${sharedStack || sharedMessage}`,
    });
  }

  /** Broadcasts one rank's text, as a sum to which the others add zeros. */
  private textOf(rank: number, text = ''): string {
    const own = rank === this.rank ? String(text) : '';
    const codes = Float32Array.from({ length: MAX_REPORT_CHARACTERS }, (_, i) => own.charCodeAt(i) || 0);
    return String.fromCharCode(...this.allReduce(codes).filter(Boolean));
  }
}
