import { Canceller } from '../index.js'; // In your project: from 'nlaec'.

/** The parts of a voice agent that the canceller sits between. All audio is 16-bit PCM. */
export interface Agent {
  /** Hands audio at 24 kHz to the loudspeaker, which plays it after what it already holds. */
  play(speech: Buffer): void;
  stopPlaying(): void;
  /** Hands audio at 16 kHz to the speech recognizer. */
  recognize(audio: Buffer): void;
}

export interface Handlers {
  /** The synthesizer gave some speech: seconds at once, cut anywhere. */
  onSpeech(speech: Buffer): void;
  /** The microphone gave a chunk. With nothing queued, the far end is silence. */
  onCapture(mic: Buffer): void;
  /** The user spoke, so the rest of the reply is never played. */
  onInterrupt(): void;
}

/** Keeps an agent from hearing itself. */
export async function withoutEcho(agent: Agent): Promise<Handlers> {
  const canceller = await Canceller.create({ sampleRate: 16000, farEndRate: 24000 });
  return {
    onSpeech(speech) {
      if (canceller.pushFarEnd(speech)) agent.play(speech);
    },
    onCapture(mic) {
      agent.recognize(canceller.process(mic));
    },
    onInterrupt() {
      agent.stopPlaying();
      canceller.clearFarEnd();
    },
  };
}
