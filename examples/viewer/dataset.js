// Turns dropped files into facts and a list of parts, each of which can be opened by itself.
import * as arf from "varlane/arf";
import * as avro from "varlane/avro";
import * as protobuf from "varlane/protobuf";

/** A container is read in byte ranges of this size, so that any page is at most this far from a start. */
const PART_BYTES = 4 * 2 ** 20;
const SCHEMA_FORMATS = [
  { name: "arf", pattern: /\.arf$/i, format: arf },
  { name: "Protobuf", pattern: /\.proto$/i, format: protobuf },
];

const formatOf = (file) => SCHEMA_FORMATS.find(({ pattern }) => pattern.test(file.name));
const baseName = (path) =>
  path
    .split("/")
    .at(-1)
    .replace(/\.(arf|proto)$/i, "");

async function container(file) {
  const reader = await avro.open(file);
  await reader.close();
  const metadata = Object.entries(reader.metadata)
    .filter(([key]) => !key.startsWith("avro."))
    .map(([key, bytes]) => [key, new TextDecoder().decode(bytes.subarray(0, 200))]);
  return {
    facts: [["Format", "Avro container"], ["Compression", reader.compression], ...metadata.slice(0, 50)],
    schema: JSON.stringify(JSON.parse(reader.schema.toString()), null, 2),
    parts: Array.from({ length: Math.ceil(file.size / PART_BYTES) }, (_, index) => {
      const open = () =>
        avro.open(file, { range: { start: index * PART_BYTES, end: (index + 1) * PART_BYTES } });
      return { open, count: async () => (await open()).count() };
    }),
  };
}

async function messages(file, schemaFiles, wantedType) {
  const { name, format } = formatOf(schemaFiles[0]);
  const texts = new Map(
    await Promise.all(schemaFiles.map(async (each) => [baseName(each.name), await each.text()])),
  );
  // The main schema is one that no other imports.
  const isImported = (each) =>
    [...texts.values()].some((text) =>
      text.match(/import[^;]*;/g)?.some((line) => line.includes(baseName(each.name))),
    );
  const main = schemaFiles.find((each) => !isImported(each)) ?? schemaFiles[0];
  const text = texts.get(baseName(main.name));
  const schema = format.parse(text, { file: main.name, resolveImport: (path) => texts.get(baseName(path)) });
  const types = [...schema.types].filter(([, { kind }]) => kind === "record").map(([typeName]) => typeName);
  const type = wantedType ?? types[0];
  const open = () => format.open(file, schema, type);
  return {
    facts: [["Format", name]],
    schema: text,
    types,
    type,
    parts: [{ open, count: async () => (await open()).validate() }],
  };
}

export async function openDataset(files, type) {
  const schemaFiles = files.filter(formatOf);
  const file = files.find((each) => !formatOf(each));
  if (!file) throw new Error("That is a schema. Drop it together with the data file that it describes.");
  const dataset = schemaFiles.length ? await messages(file, schemaFiles, type) : await container(file);
  return { name: file.name, size: file.size, ...dataset };
}
