/** What a container file starts with: "Obj" and the version. */
export const MAGIC = [0x4f, 0x62, 0x6a, 1];

export function startsWith(bytes: Uint8Array, prefix: ArrayLike<number>, at = 0): boolean {
  for (let i = 0; i < prefix.length; i++) if (bytes[at + i] !== prefix[i]) return false;
  return true;
}

/** For bytes that did not read: the Avro framing that they seem to have, and the call that reads it. */
export function identifyFraming(bytes: Uint8Array): string | undefined {
  if (startsWith(bytes, MAGIC)) return "the input is an Avro container file, which avro.open reads";
  if (bytes.length >= 10 && startsWith(bytes, [0xc3, 1])) {
    return "the input starts like a message in Avro's single-object encoding, which avro.singleObject reads";
  }
  // Ids count up from 1, so their first byte is zero in practice.
  const id = (bytes[2] << 16) | (bytes[3] << 8) | bytes[4];
  if (bytes.length >= 5 && startsWith(bytes, [0, 0]) && id > 0) {
    return `the input starts like a Confluent Schema Registry message with schema id ${id}, which varlane/registry reads`;
  }
  return undefined;
}

const OTHER_FILES: [magic: string, hint: string][] = [
  ["Obj\0", "a container of Avro before 1.3, which varlane does not read"],
  ["PAR1", "a Parquet file"],
  ["ORC", "an ORC file"],
  ["ARROW1", "an Arrow IPC file"],
  ["\x1f\x8b", "compressed with gzip as a whole; decompress it first"],
  ["\x28\xb5\x2f\xfd", "compressed with zstd as a whole; decompress it first"],
  ["PK\x03\x04", "a ZIP archive; unpack it first"],
  ["T2JqA", "a container file as base64 text; decode it first"],
  ["version https://git-lfs", "a Git LFS pointer; fetch the file itself"],
];

/** What the start of something that is no container file seems to be. */
export function identifyFile(bytes: Uint8Array): string {
  const framing = identifyFraming(bytes);
  if (framing) return framing;
  const text = String.fromCharCode(...bytes.subarray(0, 32));
  const known = OTHER_FILES.find(([magic]) => text.startsWith(magic));
  if (known) return `the input is ${known[1]}`;
  if (/^(\xef\xbb\xbf)?\s*[[{]\s*["{[]/.test(text)) {
    return "the input looks like JSON text: avro.load reads a schema, and varlane convert reads rows";
  }
  if (/^\s*<[!?a-z]/i.test(text)) return "the input looks like HTML or XML, such as a server's error page";
  return "values with no container around them are read by avro.codec(schema).decodeMany";
}
