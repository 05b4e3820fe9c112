import { type Command, Option } from "commander";
import type { CodecOptions } from "../model/options.js";
import { engineOption, includeOption, limitOption } from "./options.js";
import type { SchemaFlags } from "./schemas.js";

/** How to read data, as commander gives it. */
export interface DataFlags
  extends SchemaFlags,
    Pick<CodecOptions, "engine" | "select" | "logical" | "fieldNames" | "invalidUtf8"> {
  schema?: string;
  type?: string;
  single?: boolean;
  readerSchema?: string;
  recover?: boolean;
}

/** The options that `cat` and `check` share. */
export function addDataOptions(command: Command): Command {
  return command
    .option("-s, --schema <file>", "the schema of data that carries none: arf, Protobuf or bare Avro values")
    .option("-t, --type <name>", "the rows' type in --schema or --reader-schema, if it has several")
    .option("--single", "the input is one message, as protoc --encode writes, rather than many back to back")
    .option("--reader-schema <file>", "read Avro data as this schema")
    .option("--recover", "go on after a damaged Avro block, report it, and still exit 1")
    .addOption(
      new Option("--invalid-utf8 <how>", "replace reads bad Avro text as U+FFFD").choices([
        "error",
        "replace",
      ]),
    )
    .addOption(includeOption())
    .addOption(engineOption())
    .addOption(limitOption());
}
