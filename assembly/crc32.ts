// WASM has no carry-less multiply, so this folds with XOR alone, after Russell, "Chorba: a novel CRC32
// implementation" (2024). x^300 + x^155 + x^117 + x^89 + 1 is a multiple of the CRC's polynomial, and stays
// one when every exponent is doubled. So a word may be dropped from the front of the input once it has been
// added to the words that lie 145, 183, 211 and 300 places later, and only the last 300 need a table.
const WORD: usize = 4;
const NEAREST: usize = 145 * WORD;
const NEAR: usize = 183 * WORD;
const FAR: usize = 211 * WORD;
const FARTHEST: usize = 300 * WORD;

/** Four tables of 256: what a byte adds when 0, 1, 2 or 3 more follow it. */
const TABLES = memory.data(4096, 16);

function fillTables(): void {
  for (let byte: u32 = 0; byte < 256; byte++) {
    let crc = byte;
    for (let table: u32 = 0; table < 4; table++) {
      for (let bit = 0; bit < 8; bit++) crc = (crc >> 1) ^ (0xedb88320 & (0 - (crc & 1)));
      store<u32>(TABLES + (table << 10) + (byte << 2), crc);
    }
  }
}

@inline function lookUp(table: u32, byte: u32): u32 {
  return load<u32>(TABLES + (table << 10) + ((byte & 0xff) << 2));
}

function byTable(crc: u32, pos: usize, end: usize): u32 {
  if (!lookUp(0, 1)) fillTables();
  for (; pos + 4 <= end; pos += 4) {
    crc ^= load<u32>(pos);
    crc = lookUp(3, crc) ^ lookUp(2, crc >> 8) ^ lookUp(1, crc >> 16) ^ lookUp(0, crc >> 24);
  }
  for (; pos < end; pos++) crc = (crc >> 8) ^ lookUp(0, crc ^ load<u8>(pos));
  return crc;
}

function addTo(tail: usize, distance: usize): void {
  for (let pos = tail - distance; pos < tail; pos += WORD) {
    store<u32>(pos + distance, load<u32>(pos + distance) ^ load<u32>(pos));
  }
}

/** The CRC-32 of zlib. It overwrites the input and the 1,200 bytes before it, which must be the caller's. */
export function crc32InPlace(start: usize, end: usize): u32 {
  if (end - start < 2 * FARTHEST) return ~byTable(0xffffffff, start, end);
  memory.fill(start - FARTHEST, 0, FARTHEST);
  store<u32>(start, ~load<u32>(start));
  const tail = start + ((end - start - FARTHEST) & ~15);
  for (let back = start - FARTHEST; back < tail - FARTHEST; back += 16) {
    const far = v128.xor(v128.load(back), v128.load(back, FARTHEST - FAR));
    const near = v128.xor(v128.load(back, FARTHEST - NEAR), v128.load(back, FARTHEST - NEAREST));
    v128.store(back, v128.xor(v128.xor(v128.load(back, FARTHEST), far), near), FARTHEST);
  }
  addTo(tail, NEAREST);
  addTo(tail, NEAR);
  addTo(tail, FAR);
  addTo(tail, FARTHEST);
  return ~byTable(0, tail, end);
}
