import { type Limits, MiB } from "../../model/limits.js";

/** How one connection divides `limits.bufferedBytes`. `held` and `output` add up to it. */
export interface Budget {
  /** The unread values of one stream. */
  stream: number;
  /** The unary inputs of a server's handlers. They leave room for a stream, which one of them may await. */
  inputs: number;
  /** All unread stream values and unary inputs together. */
  held: number;
  /** What waits to be sent. */
  output: number;
}

export function budgetOf({ bufferedBytes }: Limits): Budget {
  const eighth = bufferedBytes / 8;
  return { stream: eighth, inputs: 5 * eighth, held: 6 * eighth, output: 2 * eighth };
}

/** How far an honest peer may take a buffer past its limit: by one frame, and what travels with it. */
export function overshootOf({ frameBytes }: Limits): number {
  return frameBytes + 2 * MiB;
}
