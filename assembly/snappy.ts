import { copyWide } from "./memory";

/** Row n repeats the lanes 0 to n - 1, for a match that overlaps what it writes. */
const REPEATS = memory.data(256, 16);

function fillRepeats(): void {
  for (let period: usize = 1; period < 16; period++) {
    for (let lane: usize = 0; lane < 16; lane++) store<u8>(REPEATS + (period << 4) + lane, <u8>(lane % period));
  }
}

/** Decodes the elements that follow the length. Says whether they are valid and fill the output exactly. */
export function snappyDecompress(pos: usize, end: usize, outStart: usize, outEnd: usize): bool {
  if (!load<u8>(REPEATS, 33)) fillRepeats();
  let out = outStart;
  while (pos < end) {
    const tag = <usize>load<u8>(pos);
    const next = <usize>load<u32>(pos, 1);
    const kind = tag & 3;
    let size = (tag >> 2) + 1;
    if (kind == 0) {
      pos++;
      if (size > 60) {
        const extra = size - 60;
        size = (next & (<usize>0xffffffff >> (32 - (extra << 3)))) + 1;
        pos += extra;
        if (pos > end || size == 0) return false;
      }
      if (size > end - pos || size > outEnd - out) return false;
      copyWide(out, pos, size);
      pos += size;
    } else {
      // Selects rather than branches, since the kinds of match alternate at random.
      const isShort = kind == 1;
      size = select<usize>(((tag >> 2) & 7) + 4, size, isShort);
      const offset = select<usize>(((tag & 0xe0) << 3) | (next & 0xff), select<usize>(next & 0xffff, next, kind == 2), isShort);
      pos += (1 << (kind - 1)) + 1;
      if (offset - 1 >= out - outStart || size > outEnd - out) return false;
      if (offset >= 16) {
        copyWide(out, out - offset, size);
      } else {
        const pattern = i8x16.swizzle(v128.load(out - offset), v128.load(REPEATS + (offset << 4)));
        const step = 16 - (16 % offset);
        for (let done: usize = 0; done < size; done += step) v128.store(out + done, pattern);
      }
    }
    out += size;
  }
  return pos == end && out == outEnd;
}

// The compressor makes the same choices as js/io/compression/matches.ts, so that both write the same bytes.
const FRAGMENT_BYTES: usize = 0x10000;
const TABLE_BYTES: usize = 0x8000;

@inline function slotOf(table: usize, word: u32): usize {
  return table + (((word * 0x1e35a7bd) >> 18) << 1);
}

@inline function putLiteral(out: usize, from: usize, size: usize): usize {
  if (size == 0) return out;
  const extra: usize = size <= 60 ? 0 : size <= 256 ? 1 : 2;
  store<u32>(out, <u32>(((extra ? 59 + extra : size - 1) << 2) | ((size - 1) << 8)));
  copyWide(out + 1 + extra, from, size);
  return out + 1 + extra + size;
}

@inline function putMatch(out: usize, offset: usize, size: usize): usize {
  while (size) {
    const part: usize = size <= 64 ? size : size < 68 ? 60 : 64;
    const isShort = (part < 12) & (offset < 2048);
    const tag = select<usize>(1 | ((part - 4) << 2) | ((offset >> 8) << 5), 2 | ((part - 1) << 2), <bool>isShort);
    store<u32>(out, <u32>(tag | (offset << 8)));
    out += 3 - <usize>isShort;
    size -= part;
  }
  return out;
}

@inline function matchSize(from: usize, pos: usize, end: usize): usize {
  let size: usize = 4;
  while (pos + size < end) {
    const differing = i8x16.bitmask(i8x16.ne(v128.load(from + size), v128.load(pos + size)));
    size += <usize>ctz(differing | 0x10000);
    if (differing) break;
  }
  return min(size, end - pos);
}

function compressFragment(start: usize, end: usize, out: usize, table: usize): usize {
  memory.fill(table, 0, TABLE_BYTES);
  let literal = start;
  let misses: usize = 32;
  for (let pos = start + 1; pos + 4 <= end; ) {
    const word = load<u32>(pos);
    const slot = slotOf(table, word);
    const candidate = start + <usize>load<u16>(slot);
    store<u16>(slot, <u16>(pos - start));
    if (load<u32>(candidate) != word) {
      pos += misses++ >> 5;
      continue;
    }
    const size = matchSize(candidate, pos, end);
    out = putMatch(putLiteral(out, literal, pos - literal), pos - candidate, size);
    literal = pos += size;
    misses = 32;
    if (pos + 4 <= end) store<u16>(slotOf(table, load<u32>(pos - 1)), <u16>(pos - 1 - start));
  }
  return putLiteral(out, literal, end - literal);
}

/** Writes the elements that follow the length, and returns where they end. `table` is 32 KiB of scratch. */
export function snappyCompress(pos: usize, end: usize, out: usize, table: usize): usize {
  for (; pos < end; pos += FRAGMENT_BYTES) out = compressFragment(pos, min(pos + FRAGMENT_BYTES, end), out, table);
  return out;
}
