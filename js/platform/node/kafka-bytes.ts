import { Buffer } from "node:buffer";

/** A `Buffer`, since kafkajs sends any other array as the text of its numbers. The caller fills every byte. */
export function allocateKafkaBytes(size: number): Uint8Array {
  return Buffer.allocUnsafe(size);
}
