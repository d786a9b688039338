import { describe, expect, it } from 'vitest';
import { Canceller } from '../../../canceller/canceller.js';
import { scale } from '../../../signal/levels.js';
import { addTo } from '../../../signal/samples.js';
import { cancelled, echoOf, erleDb, hiss, ratioDb, SECOND, speech } from '../../support/echo-scene.js';

const canceller = await Canceller.create({ linear: true });
const farEnd = speech(3, 9);
const echo = echoOf(farEnd, { noise: 0 });
const room = hiss(4, echo.length, 2e-4);
/** The echo times `gain` from one time to another, over the room's noise. */
const micWith = (gain, from, to) =>
  addTo(
    echo.map((x, n) => (n >= from * SECOND && n < to * SECOND ? gain * x : x)),
    room,
  );
const undisturbed = (from, to) => erleDb(canceller, micWith(1), farEnd, from, to);

describe('what leaves the room as it was', () => {
  it('a muted mic: the first moments after it are cancelled as if it had not been', () => {
    const mic = micWith(1).fill(0, 4.003 * SECOND, 7.001 * SECOND);
    expect(erleDb(canceller, mic, farEnd, 7, 8)).toBeGreaterThan(undisturbed(7, 8) - 4);
  });

  it.each([-20, -6, 10])('a volume step of %i dB is followed within 50 ms', (db) => {
    const gain = 10 ** (db / 20);
    const throughout = erleDb(canceller, micWith(gain, 0, 9), farEnd, 5.05, 6);
    expect(erleDb(canceller, micWith(gain, 5, 9), farEnd, 5.05, 6)).toBeGreaterThan(throughout - 5);
  });

  it('an unplugged loudspeaker: the talker passes, and the path is there when it comes back', () => {
    const talker = new Float32Array(echo.length);
    talker.set(scale(speech(8, 2), 0.3), 4 * SECOND);
    const mic = addTo(micWith(0, 4, 7), talker);
    const output = cancelled(canceller, mic, farEnd);
    expect(ratioDb(talker, addTo(output.slice(), mic, -1), 4.05, 6)).toBeGreaterThan(25);
    expect(ratioDb(mic, output, 7.1, 8)).toBeGreaterThan(undisturbed(7.1, 8) - 6);
  });
});
