import { viewOf } from "./output.js";

/** Matches stay inside a fragment of this size, so that positions fit 16 bits. */
export const FRAGMENT_BYTES = 0x10000;

let lastSeen: Uint16Array | undefined;

function slotOf(word: number): number {
  return Math.imul(word, 0x1e35a7bd) >>> 18;
}

/**
 * Calls `onMatch` for each repeat of four or more bytes that a greedy search finds in one fragment. It makes
 * the same choices as assembly/snappy.ts.
 */
export function findMatches(
  fragment: Uint8Array,
  onMatch: (at: number, distance: number, size: number) => void,
): void {
  lastSeen ??= new Uint16Array(1 << 14);
  const table = lastSeen.fill(0);
  const view = viewOf(fragment);
  const end = fragment.length;
  // The step grows by one for each 32 misses, so data that does not compress is passed over quickly.
  let misses = 32;
  for (let at = 1; at + 4 <= end; ) {
    const word = view.getInt32(at, true);
    const slot = slotOf(word);
    const candidate = table[slot];
    table[slot] = at;
    if (view.getInt32(candidate, true) !== word) {
      at += misses++ >> 5;
      continue;
    }
    let size = 4;
    while (at + size < end && fragment[candidate + size] === fragment[at + size]) size++;
    onMatch(at, at - candidate, size);
    at += size;
    misses = 32;
    if (at + 4 <= end) table[slotOf(view.getInt32(at - 1, true))] = at - 1;
  }
}
