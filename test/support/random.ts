/** A small seeded generator (mulberry32), so that a failing case can be run again by its seed. */
export function seeded(seed) {
  let state = seed >>> 0;
  const next = () => {
    state = (state + 0x6d2b79f5) >>> 0;
    let mixed = Math.imul(state ^ (state >>> 15), state | 1);
    mixed ^= mixed + Math.imul(mixed ^ (mixed >>> 7), mixed | 61);
    return ((mixed ^ (mixed >>> 14)) >>> 0) / 2 ** 32;
  };
  const below = (count) => Math.floor(next() * count);
  return {
    next,
    below,
    chance: (probability) => next() < probability,
    pick: (items) => items[below(items.length)],
    list: (count, make) => Array.from({ length: count }, (_, index) => make(index)),
    bytes: (count) => Uint8Array.from({ length: count }, () => below(256)),
  };
}

/** A copy of `bytes` with a few of them changed, added or removed. */
export function damage(random, bytes) {
  const damaged = [...bytes];
  for (let edits = 1 + random.below(2); edits > 0; edits--) {
    const at = random.below(damaged.length + 1);
    const byte = random.pick([0, 1, 2, 3, 0x7f, 0x80, 0x81, 0xff, random.below(256), random.below(16)]);
    const edit = random.below(8);
    if (edit < 4) damaged.splice(at, 1, byte);
    else if (edit === 4) damaged.splice(at, 0, byte);
    else if (edit === 5) damaged.splice(at, 1 + random.below(3));
    else if (edit === 6)
      damaged.splice(at, 0, ...damaged.slice(random.below(damaged.length)).slice(0, random.below(24)));
    else damaged.length = at;
  }
  return Uint8Array.from(damaged);
}
