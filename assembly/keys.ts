import { KeyKind, Slot } from "../js/engine/kernel/ops";
import { tagMatches, word } from "./instruction";
import { stack } from "./memory";
import { readVarint, varint } from "./varint";

const MIXER: u64 = 0x9e3779b97f4a7c15;
/** Up to here, comparing every pair beats clearing a table. */
const FEW_KEYS: usize = 16;

function hashBytes(pos: usize, size: usize): u64 {
  let hash = <u64>size;
  for (; size >= 8; size -= 8, pos += 8) hash = rotl((hash ^ load<u64>(pos)) * MIXER, 29);
  return hash * MIXER + (load<u64>(pos) & ((<u64>1 << (size << 3)) - 1));
}

/** An integer key's value or a string key's hash. Bad bytes give anything: reading the key refuses them. */
function identify(pc: usize, pos: usize, end: usize): u64 {
  if (word(pc, Slot.TagLength)) {
    if (!tagMatches(pc, pos, end)) return 0;
    pos += word(pc, Slot.TagLength);
  }
  const kind = word(pc, Slot.Format);
  if (kind == KeyKind.Fixed) return word(pc, Slot.Size) == 4 ? <u64>load<u32>(pos) : load<u64>(pos);
  pos = readVarint(pos);
  if (kind == KeyKind.Varint) return varint;
  return pos <= end && varint <= end - pos ? hashBytes(pos, <usize>varint) : 0;
}

export function pushKey(pc: usize, pos: usize, end: usize): void {
  stack().append(identify(pc, pos, end), 8);
}

/** Pops the keys above `mark`. `false` means that two may be equal, which JS then settles. */
export function popDistinctKeys(mark: usize): bool {
  const keys = stack();
  const count = (keys.size - mark) >> 3;
  const distinct = count <= FEW_KEYS ? pairsDiffer(keys.base + mark, keys.at) : hashesDiffer(mark, count);
  keys.at = keys.base + mark;
  return distinct;
}

function pairsDiffer(start: usize, end: usize): bool {
  for (let at = start + 8; at < end; at += 8) {
    const key = load<u64>(at);
    for (let earlier = start; earlier < at; earlier += 8) if (load<u64>(earlier) == key) return false;
  }
  return true;
}

function hashesDiffer(mark: usize, count: usize): bool {
  const bits = 33 - <u32>clz(count);
  if (bits > 28) return false;
  const table = stack().reserve(4 << bits);
  memory.fill(table, 0, 4 << bits);
  // Keys chosen to collide use up the probes, so the time stays linear.
  let probes = count * 8;
  for (let at = stack().base + mark; at < table; at += 8) {
    const key = load<u64>(at);
    let slot = <usize>((key * MIXER) >> (64 - bits));
    for (let other: usize; (other = load<u32>(table + (slot << 2))); slot = (slot + 1) & ((1 << bits) - 1)) {
      if (load<u64>(other) == key || !--probes) return false;
    }
    store<u32>(table + (slot << 2), at);
  }
  return true;
}
