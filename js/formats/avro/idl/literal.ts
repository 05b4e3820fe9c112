import { quote } from "../../../model/fault.js";
import { narrowInt64 } from "../../../model/int64.js";
import { setKey } from "../../../model/values.js";
import type { JsonObject } from "../schema/names.js";
import type { IdlScanner } from "./scanner.js";

const WORDS: JsonObject = { null: null, true: true, false: false, NaN: "NaN", Infinity: "Infinity" };

/** Long enough for any double in full, and short enough that making a `bigint` stays cheap. */
const LONGEST_NUMBER = 1100;

/** Items between commas, up to and with the closing symbol. */
export function commaList<Item>(scanner: IdlScanner, close: string, item: () => Item): Item[] {
  const items: Item[] = [];
  if (scanner.accept(close)) return items;
  do items.push(item());
  while (scanner.accept(","));
  if (!scanner.accept(close)) scanner.unexpected(`"," or "${close}"`);
  return items;
}

/** A default or an annotation's value: JSON, with Java's numbers. One that is not finite becomes its name. */
export function parseLiteral(scanner: IdlScanner): unknown {
  const { kind, text } = scanner.peek();
  if (kind === "string") return scanner.next().text;
  if (kind === "number") return parseNumber(scanner);
  if (kind === "name" && Object.hasOwn(WORDS, text)) return WORDS[scanner.next().text];
  if (scanner.accept("[")) return scanner.nested(() => commaList(scanner, "]", () => parseLiteral(scanner)));
  if (scanner.accept("{")) return scanner.nested(() => parseObject(scanner));
  return scanner.unexpected("a JSON value", kind === "name" ? "; a symbol or other text goes in quotes" : "");
}

function parseObject(scanner: IdlScanner): JsonObject {
  const object: JsonObject = {};
  commaList(scanner, "}", () => {
    const key = scanner.expectKind("string", "a key in double quotes");
    if (Object.hasOwn(object, key.text))
      scanner.error(`the object has the key ${quote(key.text)} twice`, key);
    scanner.expect(":");
    setKey(object, key.text, parseLiteral(scanner));
  });
  return object;
}

export function parseNumber(scanner: IdlScanner): number | bigint | string {
  const token = scanner.expectKind("number", "a number");
  const isNegative = token.text.startsWith("-");
  const digits = token.text.replace(/^[+-]/, "");
  if (/^nan$/i.test(digits)) return "NaN";
  if (/^infinity$/i.test(digits)) return isNegative ? "-Infinity" : "Infinity";
  if (digits.length > LONGEST_NUMBER) scanner.fail("this number is too long", token);
  if (/^(0x[\da-f]+|\d+)l?$/i.test(digits)) {
    if (/^0\d*[89]l?$|^0\d*[89]\d/i.test(digits))
      scanner.fail("a leading 0 makes a number octal, which has no 8 or 9", token);
    const magnitude = BigInt(digits.replace(/l$/i, "").replace(/^0(?=\d)/, "0o"));
    return narrowInt64(isNegative ? -magnitude : magnitude);
  }
  const value = Number(token.text.replace(/[fd]$/i, ""));
  return Number.isFinite(value)
    ? value
    : scanner.fail(`${quote(token.text)} is not a number that a double holds`, token);
}
