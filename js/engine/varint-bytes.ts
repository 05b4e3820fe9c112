export function varintSize(value: number): number {
  return value >>> 7 === 0 ? 1 : ((38 - Math.clz32(value)) / 7) | 0;
}

/** Writes the low 32 bits of `value`, and returns where they end. */
export function writeVarint(buffer: Uint8Array, start: number, value: number): number {
  let at = start;
  let rest = value;
  for (; rest >>> 7 !== 0; rest >>>= 7) buffer[at++] = rest | 0x80;
  buffer[at] = rest;
  return at + 1;
}
