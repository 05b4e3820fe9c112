/** About `size` bytes that mix words, runs, short periods, far repeats and noise. */
export function compressible(random, size) {
  const words = random.list(200, () =>
    Buffer.from(random.list(2 + random.below(9), () => 97 + random.below(26))),
  );
  const parts = [];
  for (let length = 0; length < size; length += parts.at(-1).length) {
    const kind = random.below(100);
    if (kind === 0) parts.push(random.bytes(random.below(400)));
    else if (kind < 4) parts.push(Buffer.alloc(random.below(300), random.bytes(1 + random.below(20))));
    else if (kind < 8 && parts.length > 0) parts.push(random.pick(parts));
    else parts.push(random.pick(words));
  }
  return new Uint8Array(Buffer.concat(parts).subarray(0, size));
}
