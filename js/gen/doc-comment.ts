import { escapeControls } from "../io/diagnostics/source-file.js";
import type { Annotated } from "../model/types.js";

/** Text that can neither end its comment nor be taken for a tag, such as `@ts-ignore`, that tools obey. */
function commentText(text: string): string {
  return escapeControls(text.replaceAll("\t", "  ").toWellFormed())
    .replaceAll("*/", "*\\/")
    .replace(/(?<!\w)@|@(?=internal)|#(?=__|\s*source\w*URL)/g, (mark) => `&#${mark.charCodeAt(0)};`)
    .trimEnd();
}

function commentLines(text: string): string[] {
  return text
    .trim()
    .split(/\r\n?|\n/)
    .map(commentText);
}

/** The JSDoc of a declaration, as lines; none if there is nothing to say. */
export function docComment({ doc, deprecated }: Annotated): string[] {
  const lines = doc?.trim() ? commentLines(doc) : [];
  if (deprecated !== undefined) {
    const [first, ...rest] = commentLines(deprecated);
    lines.push(`@deprecated ${first}`.trimEnd());
    for (const line of rest) lines.push(line);
  }
  if (lines.length <= 1) return lines.map((line) => `/** ${line} */`);
  return ["/**", ...lines.map((line) => ` * ${line}`.trimEnd()), " */"];
}
