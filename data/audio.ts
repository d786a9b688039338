export { type Audio, audioSeconds, type ReadOptions, readAudio } from './audio/reader.js';
export { encodeWav, type WavEncoding, writeWav } from './audio/writer.js';
