export function allocateKafkaBytes(size: number): Uint8Array {
  return new Uint8Array(size);
}
