import type { Block, BlockSource } from "../../../engine/reader.js";
import { type ByteSource, openSource, type Source } from "../../../io/source.js";
import type { DataError } from "../../../model/errors.js";
import type { Schema } from "../schema/schema.js";
import { headerSchema } from "./cache.js";
import { type Frame, FrameReader, type Skipped, skippedFrame } from "./frames.js";
import { type Header, readHeader } from "./header.js";
import { type DecompressOptions, ReadAhead } from "./read-ahead.js";

interface ContainerOptions extends DecompressOptions {
  signal?: AbortSignal;
  onSkip?(skipped: Skipped): void;
}

/** A file whose header has been read. Use `frames` or `blocks`, and close `blocks` in either case. */
export interface Container {
  header: Header;
  schema: Schema;
  frames: FrameReader;
  blocks: BlockSource;
}

export async function openContainer(
  input: Source | ByteSource,
  options: ContainerOptions,
): Promise<Container> {
  const source = await openSource(input, options);
  try {
    const header = await readHeader(source, options.limits);
    const schema = headerSchema(header.schemaText, options.limits);
    const frames = new FrameReader(source, header, options);
    const runs = header.compression === "null" ? frames : new ReadAhead(frames, header.compression, options);
    return { header, schema, frames, blocks: blockSource(runs, source, options) };
  } catch (error) {
    await source.close();
    throw error;
  }
}

function blockSource(
  runs: Pick<FrameReader, "next">,
  source: ByteSource,
  { recover, onSkip, signal }: ContainerOptions,
): BlockSource {
  return {
    async next() {
      for (;;) {
        const run = await runs.next();
        signal?.throwIfAborted();
        if (source.isClosed) return undefined;
        if (!run || Array.isArray(run)) return run;
        onSkip?.(run);
      }
    },
    close: () => source.close(),
    recover(error: DataError, block: Block) {
      if (recover) onSkip?.(skippedFrame(block as Frame, error));
      return recover === true;
    },
  };
}
