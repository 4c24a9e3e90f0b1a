/** How many milliseconds a framework is given to exit after its last result. */
export interface Waits {
  /** A test that fails often leaves open what it would have closed. */
  afterFailure: number;
  /** A suite that passed may still be cleaning up, and to end it costs the change its pass. */
  afterPass: number;
}

export const USUAL_WAITS: Waits = { afterFailure: 3000, afterPass: 20_000 };

/** For a framework that has been seen to stay after a failure. PHP counts only whole seconds. */
export const SHORT_WAITS: Waits = { ...USUAL_WAITS, afterFailure: 1000 };
