/** For bytes that did not read as a message: what they seem to be instead. No field has the tag 0. */
export function identifyInput(bytes: Uint8Array): string | undefined {
  if (bytes.length >= 5 && bytes[0] === 0) {
    const word = new DataView(bytes.buffer, bytes.byteOffset).getUint32(1);
    if (word === bytes.length - 5)
      return "the input looks like a gRPC frame, whose message follows 5 bytes of header";
    if (word > 0 && word < 2 ** 24)
      return `the input starts like a Confluent Schema Registry message with schema id ${word}, which varlane/registry reads`;
  }
  const start = String.fromCharCode(...bytes.subarray(0, 16));
  if (/^\{\s*"/.test(start)) return "the input looks like JSON text, which fromJson reads";
  return start.startsWith("\x1f\x8b") ? "the input is compressed with gzip; decompress it first" : undefined;
}
