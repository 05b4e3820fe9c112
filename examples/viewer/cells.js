const MAX_CELL_CHARACTERS = 500;

function cellOf(json) {
  const kind =
    json === "null"
      ? "null"
      : json[0] === '"'
        ? "text"
        : /^[-\d]/.test(json)
          ? "number"
          : /^[[{]/.test(json)
            ? "nested"
            : "text";
  const text = json[0] === '"' ? JSON.parse(json) : json;
  return { kind, text: text.length > MAX_CELL_CHARACTERS ? `${text.slice(0, MAX_CELL_CHARACTERS)}…` : text };
}

/** Splits a line of JSON into `[name, cell]` pairs. Numbers stay text, since parsing would round a long. */
export function cellsOf(line) {
  if (line[0] !== "{") return [["value", cellOf(line)]];
  const pieces = [];
  let start = 1;
  let depth = 0;
  let inString = false;
  for (let at = 0; at < line.length; at++) {
    const character = line[at];
    if (inString && character === "\\") at++;
    else if (character === '"') inString = !inString;
    else if (inString) continue;
    else if (character === "{" || character === "[") depth++;
    else if (character === "}" || character === "]") depth--;
    if (!inString && (depth === 0 || (depth === 1 && (character === "," || character === ":")))) {
      pieces.push(line.slice(start, at));
      start = at + 1;
    }
  }
  return Array.from({ length: pieces.length >> 1 }, (_, index) => [
    JSON.parse(pieces[2 * index]),
    cellOf(pieces[2 * index + 1]),
  ]);
}
