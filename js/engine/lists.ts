// Once a program has kept many objects from one literal or `new Array`, V8 allocates all later ones from that
// place in the old generation, where even dead ones keep their contents alive. Streaming after a `toArray`
// was ten times slower for it. Nothing here has such an allocation site.

/** Longer lists are few enough not to matter. */
const TEMPLATE_LENGTH = 2048;
let doubles: number[] | undefined;

export function newList<T>(length: number): T[] {
  return Array(length);
}

/** A list that already stores doubles, so that the first fraction does not make V8 copy it. */
export function newNumberList(length: number): number[] {
  if (length > TEMPLATE_LENGTH) return Array(length);
  doubles ??= Array.from(new Float64Array(TEMPLATE_LENGTH).fill(0.5));
  return doubles.slice(0, length);
}
