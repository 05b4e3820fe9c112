import { varUInt } from "../../formats/arf/reference.js";
import { damage } from "../../support/random.js";
import { BAD_UTF8, GOOD_UTF8 } from "../../support/utf8-sequences.js";

export const join = (parts) => Buffer.concat(parts);

const EDGE_BITS = [0, 7, 8, 14, 16, 21, 28, 31, 32, 33, 53, 54, 56, 63, 64];
const EDGE_VARINTS = EDGE_BITS.flatMap((bits) =>
  [-1n, 0n, 1n].map((step) => Buffer.from(varUInt((1n << BigInt(bits)) + step))),
);
const EDGE_WORDS = ["00000000", "ffffffff", "ffffff7f", "00000080", "7fffffff", "0000c07f", "f8ffffff"].map(
  (hex) => Buffer.from(hex, "hex"),
);

export const edgeVarint = (random) => random.pick(EDGE_VARINTS);

function replaced(bytes, start, end, ...parts) {
  return join([bytes.subarray(0, start), ...parts, bytes.subarray(end)]);
}

function overwritten(bytes, at, part) {
  const copy = Buffer.from(bytes);
  copy.set(part.subarray(0, bytes.length - at), at);
  return copy;
}

function varintEnd(bytes, at) {
  let end = at;
  while (bytes[end] >= 0x80) end++;
  return end + 1;
}

// Those that keep the size pass the lengths that enclose them, and so reach further in.
const EDITS = [
  (random, bytes, at) => overwritten(bytes, at, Uint8Array.of(bytes[at] ^ (1 << random.below(8)))),
  (random, bytes, at) => overwritten(bytes, at, Uint8Array.of(bytes[at] + random.pick([-2, -1, 1, 2, 8]))),
  (random, bytes, at) => overwritten(bytes, at, Uint8Array.of(random.below(random.pick([4, 256])))),
  (random, bytes, at) => overwritten(bytes, at, random.pick(random.pick([GOOD_UTF8, BAD_UTF8]))),
  (random, bytes, at) => overwritten(bytes, at, edgeVarint(random)),
  (random, bytes, at) => overwritten(bytes, at & ~3, random.pick(EDGE_WORDS)),
  (random, bytes, at, other) => {
    const from = random.below(other.length);
    return overwritten(bytes, at, other.subarray(from, from + 1 + random.below(12)));
  },
  (random, bytes, at) => replaced(bytes, at, varintEnd(bytes, at), edgeVarint(random)),
  // The same varint, in more bytes than it needs.
  (random, bytes, at) => {
    const last = varintEnd(bytes, at) - 1;
    const padding = Buffer.alloc(1 + random.below(10), 0x80).fill(bytes[last] | 0x80, 0, 1);
    return replaced(bytes, last, last + 1, padding, Uint8Array.of(0));
  },
  (random, bytes, at) => replaced(bytes, at, at + 16, damage(random, bytes.subarray(at, at + 16))),
  (random, bytes, at, other) => join([bytes.subarray(0, at), other.subarray(random.below(other.length))]),
  (random, bytes, at) => bytes.subarray(0, random.chance(0.5) ? at : -1),
  // A repeated prefix nests a recursive type deeply.
  (random, bytes, at) => {
    const part = bytes.subarray(at, at + 1 + random.below(4));
    return replaced(bytes, at, at, ...Array(random.pick([1, 1, 2, 9, 40, 300])).fill(part));
  },
];

/** `bytes` after a few edits or, at times, none. Some edits take parts of `other`. */
export function mutate(random, bytes, other = bytes) {
  let result = bytes;
  for (let edits = random.pick([0, 1, 1, 1, 1, 1, 2, 2, 4]); edits > 0; edits--)
    result = random.pick(EDITS)(random, result, random.below(result.length), other);
  return result;
}

/** The bytes in chunks, which are cut anywhere and may be empty. */
export function split(random, bytes) {
  const most = random.pick([2, 8, 64, 64, bytes.length + 2]) + (bytes.length >> 5);
  const chunks = [];
  for (let at = 0; at < bytes.length; at += chunks.at(-1).length)
    chunks.push(bytes.subarray(at, at + random.below(most)));
  return chunks;
}

export async function* arriving(chunks) {
  yield* chunks;
}

export async function gather(iterable) {
  const items = [];
  for await (const item of iterable) items.push(item);
  return items;
}
