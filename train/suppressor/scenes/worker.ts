import { Tinypool } from 'tinypool';
import { type Recipe, Recorder } from './record.js';

const recorder = new Recorder(Tinypool.workerData as Recipe);

export default (index: number): Promise<Int8Array> => recorder.record(index);
