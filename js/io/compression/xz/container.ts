// The .xz file format, version 1.2, with LZMA2 as the only filter.
import type { Limits } from "../../../model/limits.js";
import { readPrefix } from "../../frames.js";
import { ForwardReader } from "../forward-reader.js";
import { BoundedOutput, cutShort, damaged } from "../output.js";
import { CHECKS, type Check, crc32Bytes } from "./checks.js";
import { FORMAT, invalid, LzmaDecoder } from "./lzma.js";

const STREAM_MAGIC = [0xfd, 0x37, 0x7a, 0x58, 0x5a, 0];
const FOOTER_MAGIC = [0x59, 0x5a];
const LZMA2_FILTER = 0x21;

class XzReader extends ForwardReader {
  constructor(bytes: Uint8Array) {
    super(bytes, FORMAT);
  }

  varint(): number {
    const prefix = readPrefix(this.bytes, this.at);
    if (typeof prefix === "string") throw prefix === "cut" ? cutShort(FORMAT) : invalid("a size");
    this.at = prefix.start;
    return prefix.size;
  }

  /** LZMA2 writes sizes big-endian, and less one. */
  chunkSize(): number {
    return this.integer(1) * 256 + this.integer(1) + 1;
  }

  expect(wanted: ArrayLike<number>, problem: string): void {
    if (this.take(wanted.length).some((byte, index) => byte !== wanted[index]))
      throw damaged(FORMAT, problem);
  }

  expectCheck(value: Uint8Array): void {
    this.expect(value, "its checksum does not match");
  }

  skipPadding(): void {
    this.expect(new Uint8Array(-this.at & 3), "its padding is not zero");
  }
}

/** What a chunk's first byte resets, from these values up. */
const enum Control {
  StoredWithReset = 1,
  Stored = 2,
  Lzma = 0x80,
  NewState = 0xa0,
  NewProperties = 0xc0,
  NewDictionary = 0xe0,
}

function readLzma2(input: XzReader, output: BoundedOutput): void {
  let origin: number | undefined;
  let lzma: LzmaDecoder | undefined;
  for (let control = input.integer(1); control !== 0; control = input.integer(1)) {
    if (control === Control.StoredWithReset || control >= Control.NewDictionary) {
      origin = output.length;
      lzma = undefined;
    }
    if (origin === undefined || (control > Control.Stored && control < Control.Lzma))
      throw invalid("a chunk's header");
    if (control < Control.Lzma) {
      output.append(input.take(input.chunkSize()));
      continue;
    }
    const size = ((control & 0x1f) << 16) + input.chunkSize();
    const packedSize = input.chunkSize();
    if (control >= Control.NewProperties) lzma = new LzmaDecoder(input.integer(1));
    else if (!lzma) throw invalid("a chunk's header");
    else if (control >= Control.NewState) lzma = new LzmaDecoder(lzma.properties);
    lzma.decodeChunk(input.take(packedSize), size, output, origin);
  }
}

/** Returns the two sizes that the index must give for the block. */
function readBlock(input: XzReader, check: Check, output: BoundedOutput): number[] {
  const start = input.at;
  const header = new XzReader(input.take(input.bytes[start] * 4));
  input.expectCheck(crc32Bytes(header.bytes));
  const flags = header.take(2)[1];
  const declared = [0x40, 0x80].map((flag) => (flags & flag ? header.varint() : undefined));
  if (flags & 0x3f || header.varint() !== LZMA2_FILTER)
    throw damaged(FORMAT, "it uses a filter other than LZMA2");

  const packedStart = input.at;
  const contentStart = output.length;
  readLzma2(input, output);
  const content = output.finish().subarray(contentStart);
  const sizes = [input.at - packedStart, content.length];
  if (sizes.some((size, index) => size !== (declared[index] ?? size))) throw invalid("a block");
  const checkValue = check(content);
  const unpaddedSize = input.at - start + checkValue.length;
  input.skipPadding();
  input.expectCheck(checkValue);
  return [unpaddedSize, content.length];
}

function readStream(input: XzReader, output: BoundedOutput): void {
  input.expect(STREAM_MAGIC, "it does not start with the magic bytes");
  const flags = input.take(2);
  input.expectCheck(crc32Bytes(flags));
  const check = flags[0] === 0 && CHECKS[flags[1]];
  if (!check) throw damaged(FORMAT, "it uses an unknown kind of checksum");
  const sizes: number[] = [];
  while (input.bytes[input.at]) sizes.push(...readBlock(input, check, output));

  const indexStart = input.at;
  input.take(1);
  if (input.varint() !== sizes.length / 2 || sizes.some((size) => size !== input.varint()))
    throw invalid("the index");
  input.skipPadding();
  const index = input.bytes.subarray(indexStart, input.at);
  input.expectCheck(crc32Bytes(index));

  if (input.bytes.length - input.at < 12) throw cutShort(FORMAT);
  input.expectCheck(crc32Bytes(input.bytes.subarray(input.at + 4, input.at + 10)));
  if (input.integer(4) !== index.length / 4) throw invalid("the footer");
  input.expect([...flags, ...FOOTER_MAGIC], "the footer does not match the header");
}

/** One stream, or several back to back. */
export function decompressXz(bytes: Uint8Array, limits: Limits): Uint8Array {
  const input = new XzReader(bytes);
  const output = new BoundedOutput(limits);
  do {
    readStream(input, output);
    while (bytes[input.at] === 0) input.expect([0, 0, 0, 0], "its padding is not zero");
  } while (input.at < bytes.length);
  return output.finish();
}
