// biome-ignore lint/suspicious/noControlCharactersInRegex: these are what JSON must escape
const NEEDS_ESCAPE = /["\\\x00-\x1f\x7f-\x9f\ud800-\udfff]/;

/** Escapes DEL and the C1 controls too, as the kernel does, so that no control reaches a terminal. */
export function jsonString(text: string): string {
  if (!NEEDS_ESCAPE.test(text)) return `"${text}"`;
  return JSON.stringify(text).replace(/[\x7f-\x9f]/g, (c) => `\\u00${c.charCodeAt(0).toString(16)}`);
}

export function jsonFloat(value: number): string {
  if (!Number.isFinite(value)) return `"${value}"`;
  // With a point, so that readers who parse integers apart keep the sign.
  return Object.is(value, -0) ? "-0.0" : `${value}`;
}
