import { concatBytes } from "../../../io/byte-queue.js";
import { quote } from "../../../model/fault.js";
import { type Constant, MAX_NAME_LENGTH, type OptionDeclaration, type Reference } from "./declarations.js";
import type { ProtoScanner } from "./scan.js";

/** More digits than this are past every integer type, and are read as a float. */
const MAX_INTEGER_LENGTH = 24;

/** A name with dots, which may start with one. */
export function parseReference(s: ProtoScanner, what: string): Reference {
  const at = s.position();
  let name = s.accept(".") ? "." : "";
  name += s.expectKind("name", what).text;
  while (name.length <= MAX_NAME_LENGTH && s.accept("."))
    name += `.${s.expectKind("name", 'a name after "."').text}`;
  if (name.length > MAX_NAME_LENGTH) s.fail(`a full name may have at most ${MAX_NAME_LENGTH} characters`, at);
  return { name, at };
}

/** Strings that follow each other are one. */
export function parseString(s: ProtoScanner, what: string): Uint8Array {
  const parts = [s.expectKind("string", what)];
  while (s.peek().kind === "string") parts.push(s.next());
  return concatBytes(parts.map(({ bytes }) => bytes as Uint8Array));
}

function parseNumber(s: ProtoScanner, what: string, negative: boolean): Constant {
  const token = s.expectKind("number", what);
  const { text } = token;
  if (!/^(?:0x.*|\d+)$/i.test(text) || text.length > MAX_INTEGER_LENGTH)
    return { kind: "float", value: negative ? -Number(text) : Number(text) };
  if (/^0\d*[89]/.test(text)) s.fail(`${quote(text)} starts with 0, so it must be octal`, token);
  const value = BigInt(text.replace(/^0(?=\d)/, "0o"));
  return { kind: "integer", value: negative ? -value : value };
}

export function parseInteger(s: ProtoScanner, what: string, least: number, most: number): number {
  const start = s.peek();
  const { kind, value } = parseNumber(s, what, s.accept("-"));
  if (kind === "integer" && value >= least && value <= most) return Number(value);
  return s.fail(`expected ${what} from ${least} to ${most}, found ${value}`, start);
}

function parseScalar(s: ProtoScanner): Constant {
  if (s.peek().kind === "string") return { kind: "string", value: parseString(s, "a value") };
  const negative = s.accept("-");
  if (!negative) s.accept("+");
  if (s.peek().kind !== "name") return parseNumber(s, "a value", negative);
  if (negative && !/^(?:inf|infinity|nan)$/i.test(s.peek().text)) s.unexpected('a number after "-"');
  return { kind: "word", value: (negative ? "-" : "") + s.next().text };
}

/** A value in the text format, as inside an option's braces. */
function parseTextValue(s: ProtoScanner): Constant {
  return s.nested(() => {
    if (s.accept("{")) return parseTextMessage(s, "}");
    if (s.accept("<")) return parseTextMessage(s, ">");
    if (!s.accept("[")) return parseScalar(s);
    const value: Constant[] = [];
    if (!s.is("]")) {
      do value.push(parseTextValue(s));
      while (s.accept(","));
    }
    s.expect("]");
    return { kind: "list", value };
  });
}

function parseTextMessage(s: ProtoScanner, close: string): Constant {
  const value: OptionDeclaration[] = [];
  while (!s.accept(close)) {
    const at = s.position();
    let name: string;
    if (s.accept("[")) {
      name = parseReference(s, "an extension's name").name;
      while (s.accept("/")) name += `/${parseReference(s, "a type's name").name}`;
      s.expect("]");
      name = `(${name})`;
    } else {
      name = s.expectKind("name", `a field's name or "${close}"`).text;
    }
    if (!s.accept(":") && !s.is("{") && !s.is("<") && !s.is("[")) s.unexpected('":"');
    value.push({ name, at, value: parseTextValue(s) });
    if (!s.accept(",")) s.accept(";");
  }
  return { kind: "message", value };
}

/** Reads `name = value` into `options`. Features in braces become one option each. */
export function parseOption(s: ProtoScanner, options: OptionDeclaration[]): void {
  const at = s.position();
  const parts: string[] = [];
  do {
    if (s.accept("(")) {
      parts.push(`(${parseReference(s, "an option's name").name})`);
      s.expect(")");
    } else {
      parts.push(s.expectKind("name", "an option's name").text);
    }
  } while (s.accept("."));
  s.expect("=");
  const name = parts.join(".");
  const value = s.is("{") ? parseTextValue(s) : parseScalar(s);
  if (name !== "features" || value.kind !== "message") options.push({ name, at, value });
  else for (const feature of value.value) options.push({ ...feature, name: `features.${feature.name}` });
}

/** The options in square brackets after a field, if there are any. */
export function parseOptionList(s: ProtoScanner): OptionDeclaration[] {
  const options: OptionDeclaration[] = [];
  if (s.accept("[")) {
    do parseOption(s, options);
    while (s.accept(","));
    s.expect("]");
  }
  return options;
}
