// The generator asks for helpers and takes parameters that a function may then not need. That is harmless
// at run time, but an error under a user's noUnusedLocals and noUnusedParameters.

/** The variables and functions that generated code mentions: no properties, and nothing in a string. */
export function mentionedNames(code: string): Set<string> {
  return new Set(
    code
      .replace(/\\./g, "")
      .replace(/"[^"]*"/g, "")
      .match(/(?<![.\w$])[\w$]+(?![\w$:])/g),
  );
}

/** Puts `_` before each parameter that a declaration's body does not mention. */
export function markUnusedParameters(declaration: string): string {
  if (!declaration.startsWith("function ")) return declaration;
  const headEnd = declaration.indexOf("\n");
  const body = declaration.slice(headEnd);
  const used = mentionedNames(body);
  return (
    declaration
      .slice(0, headEnd)
      .replace(/\b(?:r|w|value)(?=:)/g, (name) => (used.has(name) ? name : `_${name}`)) + body
  );
}
