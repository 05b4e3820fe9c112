import { quote } from "../../model/fault.js";

/** Longer names get no suggestion, which keeps the cost of one linear in the size of the schema. */
const LONGEST_NAME = 120;
const MOST_CANDIDATES = 3000;

/** Whether at most `edits` insertions, deletions, replacements and swaps turn `a` from `i` into `b` from `j`. */
function isNear(a: string, b: string, edits: number, i = 0, j = 0): boolean {
  if (Math.abs(a.length - i - (b.length - j)) > edits) return false;
  let same = 0;
  while (i + same < a.length && a.charCodeAt(i + same) === b.charCodeAt(j + same)) same++;
  const x = i + same;
  const y = j + same;
  if (x === a.length || y === b.length) return true;
  return (
    edits > 0 &&
    (isNear(a, b, edits - 1, x + 1, y + 1) ||
      isNear(a, b, edits - 1, x + 1, y) ||
      isNear(a, b, edits - 1, x, y + 1) ||
      (a[x] === b[y + 1] && a[x + 1] === b[y] && isNear(a, b, edits - 1, x + 2, y + 2)))
  );
}

function lastPart(name: string): string {
  return name.slice(name.lastIndexOf(".") + 1);
}

/** The candidate that `name` most likely stands for: a near spelling, or the same with its namespace. */
export function closestName(name: string, candidates: Iterable<string>): string | undefined {
  if (name.length > LONGEST_NAME) return undefined;
  const wanted = name.toLowerCase();
  const wantedPart = lastPart(wanted);
  let best: string | undefined;
  // Twice the edits, and one more if only the last parts were compared.
  let bestScore = 2 * Math.min(3, Math.floor((wantedPart.length + 1) / 3)) + 2;
  let seen = 0;
  for (const candidate of candidates) {
    if (++seen > MOST_CANDIDATES) break;
    if (candidate === name || candidate.length > LONGEST_NAME) continue;
    const lower = candidate.toLowerCase();
    const part = lastPart(lower);
    for (let score = 0; score < bestScore; score++) {
      const isMatch = score & 1 ? isNear(wantedPart, part, score >> 1) : isNear(wanted, lower, score >> 1);
      if (isMatch) [best, bestScore] = [candidate, score];
    }
  }
  return best;
}

/** The end of a message: `; did you mean "User"?`, or nothing. */
export function didYouMean(name: string, candidates: Iterable<string>): string {
  const closest = closestName(name, candidates);
  return closest === undefined ? "" : `; did you mean ${quote(closest)}?`;
}
