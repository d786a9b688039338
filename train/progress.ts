export interface TrainProgress {
  /** Of this call, by epochs or by time, whichever ends first. */
  fraction: number;
  step: number;
  /** Over the linear filter, at the latest validation. */
  validationGainDb?: number;
}

export interface ScheduleResult {
  /** Audio that went through forward, backward and update in this call. */
  audioSeconds: number;
  /** The time that took, with loading, mixing and saving, but not validation. */
  trainSeconds: number;
  endedBy: 'epochs' | 'minutes' | 'signal';
}
