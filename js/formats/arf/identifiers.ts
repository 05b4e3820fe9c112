/** The 32-bit FNV-1a hash of the UTF-8 of `text`, from which arf derives its identifiers. */
export function fnv1a32(text: string): number {
  let hash = 0x811c9dc5;
  for (const byte of new TextEncoder().encode(text)) hash = Math.imul(hash ^ byte, 0x01000193);
  return hash >>> 0;
}

const PREFIXES = { package: "pkg:", service: "svc:", method: "method:" };

export type IdentifierSpace = keyof typeof PREFIXES;

export function identifierOf(space: IdentifierSpace, fullName: string): number {
  return fnv1a32(PREFIXES[space] + fullName);
}
