import { escapeControls } from "../io/diagnostics/source-file.js";

let hasStatus = false;

/** Keeps line ends, and spells out every other control character. */
export function safeText(text: string): string {
  return text.split("\n").map(escapeControls).join("\n");
}

/** Replaces the passing line at the bottom of the terminal. Without text, it clears it. */
export function showStatus(text = ""): void {
  if (hasStatus || text) process.stderr.write(`\r\x1b[K${text}`);
  hasStatus = text !== "";
}

/** Writes to standard output as it is, and waits until that is taken. For bytes, and for JSON, which is safe. */
export function writeOut(chunk: string | Uint8Array): Promise<void> {
  if (process.stdout.isTTY) showStatus();
  return new Promise((resolve) => process.stdout.write(chunk, () => resolve()));
}

/** Lines on standard output. What they quote must have no line ends of its own. */
export function printLines(text: string): Promise<void> {
  return writeOut(`${safeText(text)}\n`);
}

/** One line on standard output, whatever `text` holds. */
export function print(text: string): Promise<void> {
  return printLines(escapeControls(text));
}

/** As `printLines`, on standard error. */
export function warnLines(text: string): void {
  showStatus();
  process.stderr.write(`${safeText(text)}\n`);
}

/** As `print`, on standard error. */
export function warn(text: string): void {
  warnLines(escapeControls(text));
}

/** A reader such as `head` may leave early, which is no error. */
export function endQuietlyOnClosedPipe(): void {
  process.stderr.on("error", () => {});
  process.stdout.on("error", (error: NodeJS.ErrnoException) => {
    showStatus();
    if (error.code !== "EPIPE") {
      warn(`varlane: cannot write the output: ${error.message}`);
      process.exitCode = 1;
    }
    process.exit();
  });
}

export function formatCount(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? "" : "s"}`;
}

export function formatBytes(size: number): string {
  const power = Math.min(Math.floor(Math.log2(Math.max(size, 1)) / 10), 4);
  return power === 0
    ? formatCount(size, "byte")
    : `${(size / 1024 ** power).toFixed(1)} ${"KMGT"[power - 1]}iB`;
}
