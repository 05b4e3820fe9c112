// node import-topic.js --brokers HOST:PORT --registry URL --topic TOPIC --schema FILE --out FOLDER
import { mkdir, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { parseArgs } from "node:util";
import { Kafka, logLevel } from "kafkajs";
import * as arrow from "varlane/arrow";
import * as avro from "varlane/avro";
import { SchemaRegistry } from "varlane/registry";

const { values: options } = parseArgs({
  options: {
    brokers: { type: "string" },
    registry: { type: "string" },
    topic: { type: "string" },
    out: { type: "string" },
    schema: { type: "string" },
    group: { type: "string", default: "varlane-import" },
    "session-timeout": { type: "string", default: "30000" },
  },
});
const { topic, out } = options;
const missing = ["brokers", "registry", "topic", "out", "schema"].filter((name) => !options[name]);
if (missing.length > 0) {
  console.error(`missing ${missing.map((name) => `--${name}`).join(", ")}`);
  process.exit(2);
}

const { REGISTRY_USER: username, REGISTRY_PASSWORD: password } = process.env;
const registry = new SchemaRegistry(options.registry, {
  auth: username ? { username, password } : undefined,
});
const deserializer = registry.deserializer({ readerSchema: await avro.load(options.schema) });

/**
 * kafkajs commits a batch's offsets only once this has returned. After a crash the batch comes again from
 * the same offset, and so replaces its own files.
 */
async function importBatch({ batch: { partition, messages } }) {
  if (messages.length === 0) return;
  const { columns, errors } = await deserializer.decodeColumns(messages);
  const name = join(out, `${topic}-${partition}-${messages[0].offset.padStart(19, "0")}`);
  await arrow.writeFile(`${name}.arrow`, columns);
  if (errors.length > 0) {
    const lines = errors.map(({ index, error }) => {
      const { offset, value } = messages[index];
      return `${JSON.stringify({ partition, offset, error: error.message, value: value.toString("base64") })}\n`;
    });
    await writeFile(`${name}.rejected.ndjson`, lines.join(""));
  }
  console.log(
    `partition ${partition}: ${messages.length} messages, ${columns.length} rows, ${errors.length} rejected`,
  );
}

await mkdir(out, { recursive: true });
const kafka = new Kafka({ brokers: options.brokers.split(","), logLevel: logLevel.ERROR });
const sessionTimeout = Number(options["session-timeout"]);
const consumer = kafka.consumer({
  groupId: options.group,
  sessionTimeout,
  heartbeatInterval: sessionTimeout / 10,
  maxWaitTimeInMs: 500,
});
consumer.on(consumer.events.GROUP_JOIN, ({ payload }) => {
  console.log(`assigned partitions ${payload.memberAssignment[topic] ?? ""}`);
});
consumer.on(consumer.events.CRASH, ({ payload }) => {
  if (!payload.restart) process.exitCode = 1;
});
for (const signal of ["SIGINT", "SIGTERM"]) process.once(signal, () => consumer.disconnect());

await consumer.connect();
await consumer.subscribe({ topic, fromBeginning: true });
await consumer.run({ eachBatch: importBatch });
