import { arfSchemaTarget } from "./arf-schema.js";
import { AVRO_SCHEMA_TARGETS } from "./avro-schema.js";
import { COMPRESSION_TARGETS } from "./compression.js";
import { containerTarget } from "./container.js";
import { CONVERT_TARGETS } from "./convert.js";
import { FRAMING_TARGETS } from "./framings.js";
import { jsonTarget } from "./json.js";
import { JSON_MAPPING_TARGETS } from "./json-mappings.js";
import { lz4Target } from "./lz4.js";
import { messageStreamTarget } from "./message-stream.js";
import { primitivesTarget } from "./primitives.js";
import { PROTO_SCHEMA_TARGETS } from "./proto-schema.js";
import { RPC_FRAME_TARGETS } from "./rpc-frames.js";
import { RPC_PEER_TARGETS } from "./rpc-peers.js";
import { VALUE_TARGETS } from "./values.js";
import { writingTarget } from "./writing.js";

export const TARGETS = [
  arfSchemaTarget,
  ...PROTO_SCHEMA_TARGETS,
  ...AVRO_SCHEMA_TARGETS,
  jsonTarget,
  ...JSON_MAPPING_TARGETS,
  ...VALUE_TARGETS,
  writingTarget,
  containerTarget,
  messageStreamTarget,
  ...COMPRESSION_TARGETS,
  lz4Target,
  ...CONVERT_TARGETS,
  ...FRAMING_TARGETS,
  ...RPC_FRAME_TARGETS,
  ...RPC_PEER_TARGETS,
  primitivesTarget,
];

/** Divides the inputs among the named targets, or all, by their shares. Costly targets have small shares. */
export function shareOut(inputs, names) {
  const chosen = names?.map((name) => TARGETS.find((target) => target.name === name)) ?? TARGETS;
  if (chosen.includes(undefined))
    throw new Error(`the targets are ${TARGETS.map(({ name }) => name).join(", ")}`);
  const total = chosen.reduce((sum, { share }) => sum + share, 0);
  let shares = 0;
  const reached = () => Math.round((inputs * shares) / total);
  return chosen.map((target) => {
    const before = reached();
    shares += target.share;
    return { target, inputs: reached() - before };
  });
}
