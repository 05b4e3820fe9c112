import { ByteWriter } from "../byte-writer.js";
import { utf8Length } from "../utf8.js";
import type { WriteJson } from "./write-plain.js";

/** From this many characters, a line is measured rather than given three bytes for each. */
const MEASURED_LINE = 2 ** 20;

/** Encodes each line at once. Joining them first is half as fast, since one accent widens the whole string. */
export class LineWriter {
  private readonly text = new ByteWriter();

  constructor(private readonly write: WriteJson) {}

  push(value: unknown): void {
    const { text } = this;
    const line = this.write(value);
    const at = text.reserve(line.length < MEASURED_LINE ? 3 * line.length : utf8Length(line));
    text.position = text.utf8At(line, at, true);
    text.byte(0x0a);
  }

  finish(): Uint8Array[] {
    const { buffer, position } = this.text;
    return position > 0 ? [buffer.slice(0, position)] : [];
  }
}
