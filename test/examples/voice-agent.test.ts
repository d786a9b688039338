import { expect, it } from 'vitest';
import { withoutEcho } from '../../examples/voice-agent.js';
import { resample } from '../../signal/resample.js';
import { excerpt } from '../../signal/samples.js';
import { echoOf, ratioDb, SECOND, speech } from '../support/echo-scene.js';

const pcmOf = (floats) => Buffer.from(Int16Array.from(floats, (sample) => Math.round(sample * 32768)).buffer);

it('keeps an agent from hearing its replies, also after one is interrupted', async () => {
  // The first reply starts at 0.5 s and is cut short at 4 s. The second starts at 5 s. Playback takes 120 ms.
  const replies = [speech(1, 6), speech(2, 3)];
  const played = new Float32Array(8 * SECOND);
  played.set(replies[0].subarray(0, 3.5 * SECOND), 0.5 * SECOND);
  played.set(replies[1], 5 * SECOND);
  const mic = echoOf(excerpt(played, -0.12 * SECOND, played.length), { noise: 0.0003 });

  const heard = [];
  const handlers = await withoutEcho({ play() {}, stopPlaying() {}, recognize: (audio) => heard.push(audio) });
  const say = (reply) => {
    const bytes = pcmOf(resample(reply, SECOND, 24000));
    for (let at = 0; at < bytes.length; at += 50_001) handlers.onSpeech(bytes.subarray(at, at + 50_001));
  };
  const events = { 0.5: () => say(replies[0]), 4: handlers.onInterrupt, 5: () => say(replies[1]) };
  for (let at = 0; at < mic.length; at += 320) {
    events[at / SECOND]?.();
    handlers.onCapture(pcmOf(mic.subarray(at, at + 320)));
  }
  const bytes = Buffer.concat(heard);
  const clean = Float32Array.from(mic, (_, n) => bytes.readInt16LE(2 * n) / 32768);
  expect(ratioDb(mic, clean, 2.5, 4)).toBeGreaterThan(20);
  expect(ratioDb(mic, clean, 5, 8)).toBeGreaterThan(20);
});
