// RFC 8878, section 3.1.1.3.2: the three codes of a sequence.
import { lazy } from "../../../engine/lazy.js";
import { type FseTable, fseTable } from "./entropy.js";

/** A symbol stands for `bases[symbol]` plus `bits[symbol]` more bits of input. */
export interface Code {
  bits: number[];
  bases: number[];
  maxLog: number;
  predefined: FseTable;
}

function repeat(value: number, count: number): number[] {
  return Array(count).fill(value);
}

function range(first: number, last: number): number[] {
  return Array.from({ length: last - first + 1 }, (_, index) => first + index);
}

function code(first: number, bits: number[], maxLog: number, predefined: FseTable): Code {
  const bases = [first];
  for (const count of bits.slice(0, -1)) bases.push(bases[bases.length - 1] + 2 ** count);
  return { bits, bases, maxLog, predefined };
}

/** In the order of a block's header. */
export const sequenceCodes = /* @__PURE__ */ lazy((): [literals: Code, offset: Code, match: Code] => [
  code(
    0,
    [...repeat(0, 16), 1, 1, 1, 1, 2, 2, 3, 3, 4, ...range(6, 16)],
    9,
    fseTable([4, 3, ...repeat(2, 11), 1, 1, 1, ...repeat(2, 9), 3, 2, ...repeat(1, 5), ...repeat(-1, 4)], 6),
  ),
  code(1, range(0, 31), 8, fseTable([...repeat(1, 6), 2, 2, 2, ...repeat(1, 15), ...repeat(-1, 5)], 5)),
  code(
    3,
    [...repeat(0, 32), 1, 1, 1, 1, 2, 2, 3, 3, 4, 4, 5, ...range(7, 16)],
    9,
    fseTable([1, 4, 3, ...repeat(2, 6), ...repeat(1, 37), ...repeat(-1, 7)], 6),
  ),
]);
