/** How a schema language spells one sort of name. */
export interface NameStyle {
  /** A name that the language allows. One that it allows already stays as it is. */
  spell(name: string): string;
  /** Names with one identity cannot stand side by side. Default: the name itself. */
  identity?(name: string): string;
  /** What stands before the number that tells rivals apart. Default `_`. */
  joint?: string;
}

/** Accents go, other letters become their code point as in `u65e5`, and the rest becomes `_`. */
function identifier(name: string): string {
  const ascii = name
    .normalize("NFD")
    .replace(/(?<=[A-Za-z])\p{M}+/gu, "")
    .replace(/\W/gu, (char) => (/[\p{L}\p{N}]/u.test(char) ? `u${char.codePointAt(0)?.toString(16)}` : "_"));
  return /^[A-Za-z_]/.test(ascii) ? ascii : `_${ascii}`;
}

function snakeCase(name: string): string {
  const spelled = identifier(name);
  return spelled.replace(/(?<=[a-z\d])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])/g, "_").toLowerCase();
}

export function pascalCase(name: string): string {
  const joined = identifier(name).replace(/(?:^_*|_+)(.?)/g, (_, letter: string) => letter.toUpperCase());
  return /^[A-Z]/.test(joined) ? joined : `T${joined}`;
}

/** protoc refuses names that differ only in case or underscores, since they clash in JSON or in code. */
function letters(name: string): string {
  return name.replaceAll("_", "").toLowerCase();
}

/** In an enum, these two words start other statements. */
function protobufMemberName(name: string): string {
  return identifier(name).replace(/^(option|reserved)$/, "$1_");
}

export const STYLES = {
  avro: { spell: identifier },
  avroType: { spell: (name) => name.split(".").map(identifier).join(".") },
  arfField: { spell: snakeCase },
  arfMember: { spell: (name) => (/^[A-Z_][A-Z_\d]*$/.test(name) ? name : snakeCase(name).toUpperCase()) },
  protobufField: { spell: identifier, identity: letters },
  protobufMember: { spell: protobufMemberName, identity: letters },
  /** Of a struct, a message or an enum. */
  type: { spell: pascalCase, joint: "" },
} satisfies Record<string, NameStyle>;

/** Hands out names that differ, by numbering those that come later. */
export class NamePool {
  /** Each identity in use, and the last number that was tried after it. */
  private readonly taken = new Map<string, number>();

  constructor(private readonly style: NameStyle) {}

  claim(wanted: string): string {
    const { spell, identity = (name) => name, joint = "_" } = this.style;
    const base = spell(wanted);
    let name = base;
    while (this.taken.has(identity(name))) {
      const number = (this.taken.get(identity(base)) as number) + 1;
      this.taken.set(identity(base), number);
      name = `${base}${joint}${number}`;
    }
    this.taken.set(identity(name), 1);
    return name;
  }
}

/** Spells names that stand side by side. The result for each does not depend on their order. */
export function respell(names: readonly string[], style: NameStyle): string[] {
  const rank = names.map((name) => (style.spell(name) === name ? "0" : "1") + name);
  const order = names.map((_, index) => index).sort((a, b) => +(rank[a] > rank[b]) - +(rank[a] < rank[b]));
  const pool = new NamePool(style);
  const spelled = [...names];
  for (const index of order) spelled[index] = pool.claim(names[index]);
  return spelled;
}

interface Nameable {
  name: string;
  aliases?: readonly string[];
}

/**
 * For each source, the index of the target that has its name, or -1. Where the names differ, an alias
 * counts, and so does the spelling that deriving a schema gives, in either direction.
 */
export function matchNames(sources: readonly Nameable[], targets: readonly Nameable[]): number[] {
  const sourceNames = sources.map(({ name }) => name);
  const targetNames = targets.map(({ name }) => name);
  const pair = (from: string[], to: string[]): number[] => {
    const indexes = new Map(to.map((name, index) => [name, index]));
    return from.map((name) => indexes.get(name) ?? -1);
  };
  const count = (pairs: number[]): number => pairs.filter((index) => index >= 0).length;

  const exact = pair(sourceNames, targetNames);
  const most = Math.min(sources.length, targets.length);
  let best = exact;
  const { avro, arfField, arfMember, protobufField, protobufMember } = STYLES;
  for (const style of [avro, arfField, arfMember, protobufField, protobufMember]) {
    if (count(best) === most) break;
    for (const pairs of [
      pair(respell(sourceNames, style), targetNames),
      pair(sourceNames, respell(targetNames, style)),
    ]) {
      const keepsExact = exact.every((target, index) => target < 0 || pairs[index] === target);
      if (keepsExact && count(pairs) > count(best)) best = pairs;
    }
  }

  const used = new Set(best);
  const free = new Map<string, number>();
  for (const [index, { name, aliases = [] }] of targets.entries()) {
    if (!used.has(index)) for (const alias of [name, ...aliases]) free.set(alias, index);
  }
  return best.map((target, index) => {
    if (target >= 0) return target;
    const { name, aliases = [] } = sources[index];
    const found = [name, ...aliases].map((alias) => free.get(alias)).find((at) => at !== undefined);
    if (found === undefined || used.has(found)) return -1;
    used.add(found);
    return found;
  });
}

export function shortName(fullName: string): string {
  return fullName.slice(fullName.lastIndexOf(".") + 1);
}

/** The lower-case parts that start a full name, as a package that every language takes. */
export function packageOf(fullName: string): string {
  const parts = fullName.split(".").slice(0, -1);
  const outerType = parts.findIndex((part) => /^[A-Z]/.test(part));
  return (outerType < 0 ? parts : parts.slice(0, outerType)).map(snakeCase).join(".");
}
