import { readdirSync, readFileSync } from "node:fs";
import { expect, it } from "vitest";
import { resolveLimits } from "../../js/model/limits.js";

const page = readFileSync("docs/limits.md", "utf8");

/** Files whose upper-case strings are the words of Protobuf's descriptors, or of the operating system. */
const OTHER_FILES = /^(?:formats\/protobuf\/schema|convert\/print|platform)\//;

/** The other upper-case strings: errno and signal names, magic bytes, and the words of HTTP and of peers. */
const OTHER_WORDS =
  /^(?:E(?:ACCES|EXIST|ISDIR|LOOP|NAMETOOLONG|NOENT|NOTDIR|PERM|PIPE|ROFS)|SIG[A-Z]+|KMGT|POST|HEAD|OPTIONS|DELETE|AVRO|PROTOBUF|JSON|BOTH|CLIENT|NONE|UNSPECIFIED|UNUSUAL)$/;

function codesInSource() {
  const files = readdirSync("js", { recursive: true }).map((file) => file.replaceAll("\\", "/"));
  const words = files
    .filter((file) => file.endsWith(".ts"))
    .flatMap((file) => {
      const pattern = OTHER_FILES.test(file)
        ? /(?<=(?:Error|Fault)\(\s*")[A-Z][A-Z_8]{3,}(?=")/g
        : /(?<=")[A-Z][A-Z_8]{3,}(?=")/g;
      return readFileSync(`js/${file}`, "utf8").match(pattern) ?? [];
    });
  return [...new Set(words)].filter((word) => !OTHER_WORDS.test(word));
}

it("lists every error code of the source once, and no other", () => {
  expect(page.match(/(?<=^\| `)[A-Z_8]+(?=` \|)/gm).sort()).toEqual(codesInSource().sort());
});

it("lists every limit with its default", () => {
  const rows = [...page.matchAll(/^\| `([a-z]\w+)` \|[^|]+\| (2\^)?([\d,]+)(?: ([MG])iB)? \|/gm)];
  const listed = rows.map(([, name, power, digits, unit]) => {
    const number = Number(digits.replace(",", ""));
    return [name, power ? 2 ** number : number * ({ M: 2 ** 20, G: 2 ** 30 }[unit] ?? 1)];
  });
  expect(Object.fromEntries(listed)).toEqual(resolveLimits());
});
