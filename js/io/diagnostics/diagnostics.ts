import { type Diagnostic, SchemaError } from "../../model/errors.js";
import { escapeControls, type Position, type SourceFile } from "./source-file.js";

const MOST_OF_EACH_SEVERITY = 100;
const LONGEST_MESSAGE = 1000;

interface Finding {
  severity: Diagnostic["severity"];
  at: Position;
  message: string;
}

/** Gathers the findings of one run, so that it reports them all. */
export class Diagnostics {
  private readonly findings: Finding[] = [];
  private errorCount = 0;
  private warningCount = 0;

  get failed(): boolean {
    return this.errorCount > 0;
  }

  /** Throws the `SchemaError` at once when there are too many errors to be worth going on. */
  error(at: Position, message: string): void {
    if (++this.errorCount > MOST_OF_EACH_SEVERITY) {
      const last = { severity: "error", message: "too many errors: the rest are not shown" } as const;
      throw new SchemaError([...this.list(), last]);
    }
    this.findings.push({ severity: "error", at, message });
  }

  warning(at: Position, message: string): void {
    if (++this.warningCount <= MOST_OF_EACH_SEVERITY)
      this.findings.push({ severity: "warning", at, message });
  }

  /** Throws a `SchemaError` if there was an error, and else returns the warnings. */
  finish(): Diagnostic[] {
    if (this.failed) throw new SchemaError(this.list());
    return this.list();
  }

  /** File by file, and within a file from top to bottom. */
  private list(): Diagnostic[] {
    const ranks = new Map<SourceFile, number>();
    for (const { at } of this.findings) if (!ranks.has(at.source)) ranks.set(at.source, ranks.size);
    const rank = ({ at }: Finding) => ranks.get(at.source) ?? 0;
    const list = [...this.findings]
      .sort((a, b) => rank(a) - rank(b) || a.at.offset - b.at.offset)
      .map(({ severity, at, message }): Diagnostic => {
        const short = message.length > LONGEST_MESSAGE ? `${message.slice(0, LONGEST_MESSAGE)}…` : message;
        return { severity, message: escapeControls(short), ...at.source.locate(at.offset) };
      });
    const hidden = this.warningCount - MOST_OF_EACH_SEVERITY;
    if (hidden > 0) list.push({ severity: "warning", message: `${hidden} more warnings are not shown` });
    return list;
  }
}
