import { Buffer } from "node:buffer";
import avsc from "avsc";

/** The same `Date` values that varlane gives, by avsc's documented way. */
class DateType extends avsc.types.LogicalType {
  _fromValue(millis) {
    return new Date(millis);
  }

  _toValue(date) {
    return date instanceof Date ? date.getTime() : undefined;
  }
}

export function avscType(schema) {
  return avsc.Type.forSchema(schema, { logicalTypes: { "timestamp-millis": DateType } });
}

/** The type is compiled once, and rows are taken from `data` events, which is avsc's fastest way. */
export function avscRead(file, type, onRow, options = {}) {
  return new Promise((resolve, reject) => {
    const decoder = new avsc.streams.BlockDecoder({ parseHook: () => type, ...options });
    decoder.on("data", onRow).on("end", resolve).on("error", reject).end(file);
  });
}

export function avscWrite(rows, type, options = {}) {
  return new Promise((resolve, reject) => {
    const chunks = [];
    const encoder = new avsc.streams.BlockEncoder(type, options);
    encoder
      .on("data", (chunk) => chunks.push(chunk))
      .on("end", () => resolve(chunks))
      .on("error", reject);
    let index = 0;
    const writeSome = () => {
      while (index < rows.length) if (!encoder.write(rows[index++])) return;
      encoder.end();
    };
    encoder.on("drain", writeSome);
    writeSome();
  });
}

/** As avsc's manual shows it: the checksum is written, but not verified when reading. */
export async function snappyCodecs() {
  const [snappy, { default: crc32 }] = await Promise.all([import("snappy"), import("buffer-crc32")]);
  return {
    read: { snappy: (block, done) => done(null, snappy.uncompressSync(block.subarray(0, -4))) },
    write: { snappy: (block, done) => done(null, Buffer.concat([snappy.compressSync(block), crc32(block)])) },
  };
}
