import { Bench } from "tinybench";

const ROUNDS = 5;
const ROUND_MS = 40;

/** Holds a result, so that no engine can skip building it. */
export const sink = { value: undefined };

export function median(numbers) {
  return numbers.toSorted((a, b) => a - b)[numbers.length >> 1];
}

/**
 * Times `{ name: function }`, sync or async, and returns `{ name: milliseconds }` for one call. The
 * contenders take turns, back and forth, so that a noisy moment hits them alike. The first round only
 * warms up, and the result is the median of the others, or their `summary`.
 */
export async function measure(contenders, { rounds = ROUNDS, roundMs = ROUND_MS, summary = median } = {}) {
  const samples = Object.fromEntries(Object.keys(contenders).map((name) => [name, []]));
  const entries = Object.entries(contenders);
  for (let round = 0; round <= rounds; round++) {
    const bench = new Bench({ time: roundMs, iterations: 1, warmup: false, throws: true });
    // Saying that each is async spares tinybench a trial call to find out.
    for (const [name, run] of round % 2 ? entries : entries.toReversed())
      bench.add(name, async () => run(), { async: true });
    for (const { name, result } of await bench.run()) if (round > 0) samples[name].push(result.latency.p50);
  }
  return Object.fromEntries(Object.entries(samples).map(([name, times]) => [name, summary(times)]));
}
