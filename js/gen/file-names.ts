function nameCandidates(path: string): string[] {
  const parts = path.split(/[\\/]/).filter((part) => part !== "" && !part.endsWith(":"));
  const file = parts.pop() ?? "";
  // TypeScript would take `x.d.ts` for a file of declarations.
  const stem = file.replace(/\.[^.]*$/, "").replace(/\.d(?=$|\.)/, "_d");
  const extension = /\.[^.]*$/.exec(file)?.[0] ?? "";
  const folders = parts.map((_, index) => `${parts.slice(-1 - index).join(".")}.`);
  return [stem, stem + extension, ...folders.map((prefix) => prefix + stem + extension)];
}

/**
 * The name of each schema's file in the output folder: `shop.ts`; where those clash, in any case,
 * `shop.arf.ts`, and then `v1.shop.arf.ts`. `paths` are absolute and distinct. No name holds a separator.
 */
export function outputNames(paths: readonly string[]): (string | undefined)[] {
  const candidates = paths.map(nameCandidates);
  const uses = new Map<string, number>();
  for (const names of candidates) {
    for (const name of new Set(names.map((each) => each.toLowerCase())))
      uses.set(name, (uses.get(name) ?? 0) + 1);
  }
  return candidates.map((names) => names.find((name) => uses.get(name.toLowerCase()) === 1)?.concat(".ts"));
}
