import type { Range } from "./declarations.js";

export type Span = Pick<Range, "first" | "last">;

export function sortRanges<T extends Span>(ranges: readonly T[]): T[] {
  return [...ranges].sort((a, b) => a.first - b.first);
}

/** `sorted` must be in order, and free of overlaps. */
export function inRanges(sorted: readonly Span[], number: number): boolean {
  for (let low = 0, high = sorted.length; low < high; ) {
    const middle = (low + high) >>> 1;
    if (number < sorted[middle].first) high = middle;
    else if (number > sorted[middle].last) low = middle + 1;
    else return true;
  }
  return false;
}

export function describeRange({ first, last }: Span): string {
  return first === last ? `${first}` : `${first} to ${last}`;
}
