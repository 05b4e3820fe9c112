#!/usr/bin/env node
import { readFileSync } from "node:fs";
import { Command, CommanderError } from "commander";
import { register as call } from "./commands/call.js";
import { register as cat } from "./commands/cat.js";
import { register as check } from "./commands/check.js";
import { register as convert } from "./commands/convert.js";
import { register as gen } from "./commands/gen.js";
import { register as info } from "./commands/info.js";
import { register as schema } from "./commands/schema.js";
import { ExitCode, reportError } from "./failure.js";
import { endQuietlyOnClosedPipe, safeText } from "./terminal.js";

const EXAMPLES = `
Examples:
  varlane cat users.avro --limit 10
  varlane info users.avro
  varlane schema users.avro --to ts
  varlane check next.avsc --against previous.avsc

Exit codes: 0 success, 1 bad data or a failed check, 2 bad usage.
Run "varlane COMMAND --help" for a command's options.`;

/** Relative to dist/node/cli.js. */
function packageVersion(): string {
  return JSON.parse(readFileSync(new URL("../../package.json", import.meta.url), "utf8")).version;
}

const program = new Command("varlane")
  .description("Read, check and convert arf, Avro and Protobuf data and schemas.")
  .version(packageVersion(), "-V, --version", "print the version")
  .addHelpText("after", EXAMPLES)
  .showHelpAfterError("Add --help for the options, with examples.")
  .configureOutput({ outputError: (text, write) => write(safeText(text)) })
  .exitOverride();

for (const register of [cat, schema, info, check, convert, gen, call]) register(program);

endQuietlyOnClosedPipe();
try {
  await program.parseAsync();
} catch (error) {
  if (error instanceof CommanderError) process.exitCode = error.exitCode === 0 ? 0 : ExitCode.BadUsage;
  else reportError(error);
}
