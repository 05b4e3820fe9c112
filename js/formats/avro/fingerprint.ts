import { md5 } from "@noble/hashes/legacy.js";
import { sha256 } from "@noble/hashes/sha2.js";
import { usageError } from "../../model/errors.js";
import { describeValue } from "../../model/fault.js";
import { canonicalForm } from "./canonical.js";
import { crc64 } from "./crc64.js";
import type { SchemaInput } from "./schema/index.js";

export type FingerprintAlgorithm = "CRC-64-AVRO" | "MD5" | "SHA-256";

/**
 * A hash of the schema's Parsing Canonical Form. The default, CRC-64-AVRO, gives 8 bytes in little-endian
 * order, as in the single-object encoding.
 */
export function fingerprint(
  schema: SchemaInput,
  algorithm: FingerprintAlgorithm = "CRC-64-AVRO",
): Uint8Array {
  return hashNamed(algorithm)(new TextEncoder().encode(canonicalForm(schema)));
}

/** Also takes the spellings of `node:crypto`, such as `sha256`. */
function hashNamed(algorithm: string): (bytes: Uint8Array) => Uint8Array {
  if (/^crc-?64(-avro)?$/i.test(algorithm)) return crc64;
  if (/^md5$/i.test(algorithm)) return md5;
  if (/^sha-?256$/i.test(algorithm)) return sha256;
  throw usageError(
    `the algorithm must be "CRC-64-AVRO", "MD5" or "SHA-256", not ${describeValue(algorithm)}`,
  );
}
