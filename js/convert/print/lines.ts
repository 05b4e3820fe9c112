/** A doc as line comments. Whatever could end a line or steer a terminal stays inside the comment. */
export function commentLines(doc: string | undefined, marker: string): string[] {
  if (!doc?.trim()) return [];
  return doc
    .toWellFormed()
    .split(/\r\n|[\n\r\u2028\u2029]/)
    .map((line) => `${marker} ${line.replace(/\p{Cc}/gu, " ")}`.trimEnd());
}

export function block(head: string, lines: string[]): string[] {
  return lines.length ? [`${head} {`, ...lines.map((line) => `  ${line}`), "}"] : [`${head} {}`];
}

/** Joins paragraphs of lines into the text of a file. */
export function fileText(paragraphs: string[][]): string {
  const texts = paragraphs.filter((lines) => lines.length > 0).map((lines) => lines.join("\n"));
  return `${texts.join("\n\n")}\n`;
}
