import { readFileSync } from "node:fs";
import { constants, deflateRawSync } from "node:zlib";
import * as avro from "varlane/avro";
import { avroBlock, avroHeader, join, MiB, readerCalls, repeat, varint } from "../inputs.js";
import { only } from "./kinds.js";

/** Runs of zeros. Deflate and zstandard give 1 GiB, and the others 64 MiB. */
const BOMBS = {
  deflate: () =>
    join(repeat(1024, deflateRawSync(Buffer.alloc(MiB), { finishFlush: constants.Z_FULL_FLUSH })), [3, 0]),
  // One literal, then copies of 64 bytes, then a checksum that is never reached.
  snappy: () => join(varint(64 * MiB + 1), [0, 0], repeat(MiB, [254, 1, 0]), [0, 0, 0, 0]),
  // A frame that does not declare its size, of run-length blocks of 128 KiB.
  zstandard: () => join([0x28, 0xb5, 0x2f, 0xfd, 0, 0x38], repeat(8191, [2, 0, 16, 0]), [3, 0, 16, 0]),
  bzip2: () => readFileSync(new URL("zeros.bz2", import.meta.url)),
  xz: () => readFileSync(new URL("zeros.xz", import.meta.url)),
};

export const bombs = Object.entries(BOMBS).map(([compression, make]) => ({
  name: `avro: ${compression}`,
  refuses: "messageBytes",
  options: { limits: { messageBytes: 16 * MiB } },
  calls: () =>
    only(
      /toArray/,
      readerCalls({ open: avro.open, file: join(avroHeader('"long"', compression), avroBlock(1, make())) }),
    ),
}));
