/** A seeded generator (xorshift32), so that every run measures the same records. */
export function seeded(seed) {
  let state = seed;
  const next = () => {
    state ^= state << 13;
    state ^= state >>> 17;
    state ^= state << 5;
    return (state >>> 0) / 2 ** 32;
  };
  const below = (count) => Math.floor(next() * count);
  const pick = (items) => items[below(items.length)];
  const list = (count, make) => Array.from({ length: count }, (_, index) => make(index));
  const syllables = "an be cor da el fi gu ha in jo ka lu mer no or pa qui ro sa ti ur vo wen xi ya zo".split(
    " ",
  );
  return {
    next,
    below,
    pick,
    list,
    chance: (probability) => next() < probability,
    word: () => list(2 + below(3), () => pick(syllables)).join(""),
  };
}
