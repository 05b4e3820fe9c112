import type { Command } from "commander";
import { findInvalidUtf8 } from "../../engine/utf8.js";
import { escapeControls } from "../../io/diagnostics/source-file.js";
import { stringifyJson } from "../../io/json/stringify.js";
import { type Limits, resolveLimits } from "../../model/limits.js";
import { describeType } from "../../model/types.js";
import { forEachInput, type Input } from "../inputs.js";
import { limitOption } from "../options.js";
import { withProgress } from "../progress.js";
import { formatBytes, formatCount, printLines, writeOut } from "../terminal.js";

interface Flags {
  json?: boolean;
  setLimit?: Partial<Limits>;
}

/** What `--json` prints. */
interface Summary {
  file: string;
  type: string;
  fields: number | undefined;
  compression: string;
  rows: number;
  blocks: number;
  /** As stored, so after compression. */
  largestBlockBytes: number;
  bytes: number;
  /** Without the schema and the compression. */
  metadata: Record<string, string | { base64: string }>;
}

const EXAMPLES = `
Examples:
  varlane info users.avro
  varlane info part-*.avro --json

It reads only the headers of the file and its blocks. "varlane check" reads every row.`;

const SHOWN_CHARACTERS = 200;

function metadataValue(bytes: Uint8Array): Summary["metadata"][string] {
  const isText = findInvalidUtf8(bytes, 0, bytes.length) < 0;
  return isText ? Buffer.from(bytes).toString() : { base64: Buffer.from(bytes).toString("base64") };
}

function describe(summary: Summary): string {
  const { type, fields, blocks, largestBlockBytes, metadata } = summary;
  const entries = Object.entries(metadata).map(([key, value]) => {
    const text = typeof value === "string" ? value : `${value.base64} (base64)`;
    return [
      "metadata",
      `${key} = ${text.length > SHOWN_CHARACTERS ? `${text.slice(0, SHOWN_CHARACTERS)}…` : text}`,
    ];
  });
  return [
    ["file", summary.file],
    ["type", fields === undefined ? type : `${type} (${formatCount(fields, "field")})`],
    ["compression", summary.compression],
    ["rows", summary.rows],
    ["blocks", blocks > 0 ? `${blocks}, the largest ${formatBytes(largestBlockBytes)}` : 0],
    ["size", formatBytes(summary.bytes)],
    ...entries,
  ]
    .map(([name, value]) => `${name}:`.padEnd(13) + escapeControls(String(value)))
    .join("\n");
}

async function summarize(input: Input, limits: Limits): Promise<Summary> {
  const { openContainer } = await import("../../formats/avro/container/blocks.js");
  const source = await input.open();
  const { header, schema, frames } = await openContainer(source, { limits });
  const { type } = schema;
  const metadata = Object.entries(header.metadata).filter(
    ([key]) => key !== "avro.schema" && key !== "avro.codec",
  );
  const summary: Summary = {
    file: input.path,
    type: describeType(type) || type.kind,
    fields: type.kind === "record" ? type.fields.length : undefined,
    compression: header.compression,
    rows: 0,
    blocks: 0,
    largestBlockBytes: 0,
    bytes: 0,
    metadata: Object.fromEntries(metadata.map(([key, value]) => [key, metadataValue(value)])),
  };
  await withProgress(input.label, source.size, (onProgress) =>
    frames.survey(({ count, size }, bytes) => {
      summary.rows += count;
      summary.blocks++;
      summary.largestBlockBytes = Math.max(summary.largestBlockBytes, size);
      onProgress?.({ bytes, rows: summary.rows });
    }),
  );
  return { ...summary, bytes: source.position };
}

async function run(files: string[], flags: Flags): Promise<void> {
  const limits = resolveLimits(flags.setLimit);
  let separator = "";
  await forEachInput(files, async (input) => {
    const summary = await summarize(input, limits);
    await (flags.json ? writeOut(`${stringifyJson(summary)}\n`) : printLines(separator + describe(summary)));
    separator = "\n";
  });
}

export function register(program: Command): void {
  program
    .command("info")
    .description("print an Avro file's row count, compression, blocks and metadata")
    .argument("[file...]", "Avro files; standard input if there is none, or for -")
    .option("--json", "print a line of JSON for each file")
    .addOption(limitOption())
    .addHelpText("after", EXAMPLES)
    .action(run);
}
