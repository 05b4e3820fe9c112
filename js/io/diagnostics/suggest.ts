import { quote } from "../../model/fault.js";

/** Longer names get no suggestion, which keeps the cost of one linear in the size of the schema. */
const LONGEST_NAME = 120;
const MOST_CANDIDATES = 5000;

/** Insertions, deletions, replacements and swaps of neighbours; `most + 1` if there are more. */
function editDistance(first: string, second: string, most: number): number {
  if (Math.abs(first.length - second.length) > most) return most + 1;
  // Without a shared start, unlike names are told apart within a few rows.
  let shared = 0;
  while (shared < first.length && first[shared] === second[shared]) shared++;
  const [a, b] = [first.slice(shared), second.slice(shared)];
  let older: number[] = [];
  let previous = Array.from({ length: b.length + 1 }, (_, j) => j);
  for (let i = 1; i <= a.length; i++) {
    const row = new Array<number>(b.length + 1).fill(most + 1);
    row[0] = i;
    for (let j = Math.max(1, i - most); j <= Math.min(b.length, i + most); j++) {
      row[j] = Math.min(previous[j] + 1, row[j - 1] + 1, previous[j - 1] + (a[i - 1] === b[j - 1] ? 0 : 1));
      if (i > 1 && j > 1 && a[i - 1] === b[j - 2] && a[i - 2] === b[j - 1]) {
        row[j] = Math.min(row[j], older[j - 2] + 1);
      }
    }
    if (Math.min(...row) > most) return most + 1;
    [older, previous] = [previous, row];
  }
  return previous[b.length];
}

/** The candidate that `name` most likely stands for: a near spelling, or the same with its namespace. */
export function closestName(name: string, candidates: Iterable<string>): string | undefined {
  if (name.length > LONGEST_NAME) return undefined;
  const wanted = name.toLowerCase();
  const lastPart = wanted.slice(wanted.lastIndexOf(".") + 1);
  const most = Math.min(3, Math.floor((lastPart.length + 1) / 3));
  let best: string | undefined;
  let bestScore = most + 1;
  let seen = 0;
  for (const candidate of candidates) {
    if (++seen > MOST_CANDIDATES) break;
    if (candidate === name || candidate.length > LONGEST_NAME) continue;
    const lower = candidate.toLowerCase();
    const score = Math.min(
      editDistance(wanted, lower, most),
      editDistance(lastPart, lower.slice(lower.lastIndexOf(".") + 1), most) + 0.5,
    );
    if (score < bestScore) [best, bestScore] = [candidate, score];
  }
  return best;
}

/** The end of a message: `; did you mean "User"?`, or nothing. */
export function didYouMean(name: string, candidates: Iterable<string>): string {
  const closest = closestName(name, candidates);
  return closest === undefined ? "" : `; did you mean ${quote(closest)}?`;
}
