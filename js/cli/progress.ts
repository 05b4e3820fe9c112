import { escapeControls } from "../io/diagnostics/source-file.js";
import type { Progress } from "../model/options.js";
import { formatBytes, formatCount, showStatus } from "./terminal.js";

/** Work that ends sooner shows nothing. */
const QUIET_MILLISECONDS = 500;
const REDRAW_MILLISECONDS = 100;

/** Runs `work` with an `onProgress` that draws a line on standard error, if that is a terminal. */
export async function withProgress<Result>(
  label: string,
  totalBytes: number | undefined,
  work: (onProgress: ((progress: Progress) => void) | undefined) => Promise<Result>,
): Promise<Result> {
  if (!process.stderr.isTTY || process.env.TERM === "dumb") return work(undefined);
  let due = performance.now() + QUIET_MILLISECONDS;
  try {
    return await work(({ bytes, rows }) => {
      if (performance.now() < due) return;
      due = performance.now() + REDRAW_MILLISECONDS;
      const share = totalBytes ? ` (${Math.min(Math.floor((100 * bytes) / totalBytes), 100)}%)` : "";
      const line = `${escapeControls(label)}: ${formatCount(rows, "row")}, ${formatBytes(bytes)}${share}`;
      // A line that wraps cannot be redrawn.
      showStatus(line.slice(1 - (process.stderr.columns || 80)));
    });
  } finally {
    showStatus();
  }
}

/** Runs `work` with a signal that Ctrl-C aborts, so that it can remove its temporary file before the end. */
export async function withInterrupt<Result>(work: (signal: AbortSignal) => Promise<Result>): Promise<Result> {
  const names = ["SIGINT", "SIGTERM", "SIGHUP"] as const;
  const controller = new AbortController();
  let received: NodeJS.Signals | undefined;
  const onSignal = (name: NodeJS.Signals): void => {
    received = name;
    controller.abort();
  };
  for (const name of names) process.once(name, onSignal);
  try {
    return await work(controller.signal);
  } finally {
    for (const name of names) process.off(name, onSignal);
    if (received) {
      showStatus();
      // Ending by the signal itself tells a shell's loop to stop too.
      process.kill(process.pid, received);
    }
  }
}
