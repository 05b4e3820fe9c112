import { describeValue, quote } from "../../model/fault.js";
import { guardStack } from "../../model/limits.js";
import type { Named, RecordType, Type } from "../../model/types.js";
import { setKey } from "../../model/values.js";
import { type Message, Protocol } from "./protocol.js";
import { Attributes, isPresent, isString } from "./schema/attributes.js";
import type { JsonDocument } from "./schema/document.js";
import type { JsonRules } from "./schema/from-json.js";
import {
  avroName,
  branchesOf,
  isJsonObject,
  type JsonObject,
  type NamedType,
  namespaceOf,
  qualify,
  shortName,
} from "./schema/names.js";
import { TypePrinter } from "./schema/print.js";
import { definedNames } from "./schema/scan.js";
import { type Excerpt, TypeReader } from "./schema/type-reader.js";

interface Members {
  types: ReadonlyMap<string, NamedType>;
  messages: ReadonlyMap<string, Message>;
}

/** A type's definition or a message. */
export interface Member extends Excerpt {
  /** Set for a message. */
  message?: string;
}

export function isProtocolJson(json: unknown): json is JsonObject {
  return isJsonObject(json) && json.protocol !== undefined && json.type === undefined;
}

export function protocolFromJson(
  document: JsonDocument,
  { limits, strict, references }: JsonRules,
): Protocol {
  const { head, members } = splitProtocol(document, strict);
  return protocolOf(head, readMembers(members, new TypeReader(limits, strict), references));
}

export function protocolOf(head: Named, members: Members): Protocol {
  return new Protocol(head, members.types, members.messages, () => printProtocol(head, members));
}

export function splitProtocol(document: JsonDocument, strict: boolean): { head: Named; members: Member[] } {
  const { json } = document;
  if (!isProtocolJson(json))
    throw document.error([], 'expected a protocol: an object with "protocol", its name');
  const attributes = new Attributes(json, "the protocol", document, strict);
  const given = attributes.required("protocol", "a string", isString);
  const name = qualify(given, attributes.optional("namespace", "a string", isString) ?? "");
  attributes.checkName(name, [json, "protocol"], name.split("."));
  const types: unknown[] = attributes.optional("types", "a list", Array.isArray) ?? [];
  const messages = attributes.optional("messages", "an object", isJsonObject) ?? {};
  const scope = { document, namespace: namespaceOf(name) };
  const members = [
    ...types.map((type) => ({ ...scope, json: type })),
    ...Object.entries(messages).map(([message, body]) => ({ ...scope, json: body, message })),
  ];
  return { head: attributes.finish<Named>({ name }), members };
}

/** The schemas that a member holds, unchecked. */
export function schemasIn(member: Member): Excerpt {
  const { json, message } = member;
  if (message === undefined || !isJsonObject(json)) return member;
  const parameters = Array.isArray(json.request) ? json.request.map((field) => field?.type) : [];
  return { ...member, json: [parameters, json.response, json.errors] };
}

/** Reads members in one scope, where a name may be used before it is defined. */
export function readMembers(
  members: readonly Member[],
  reader: TypeReader,
  references: readonly Excerpt[] = [],
): Members {
  const schemas = members.map(schemasIn);
  for (const excerpt of [...schemas, ...references]) reader.declare(excerpt);
  const messages = new Map<string, Message>();
  for (const member of members) {
    const { document, json, namespace, message: name } = member;
    if (name === undefined) {
      reader.read(document, json, namespace, [json]);
    } else if (messages.has(name)) {
      throw document.error([json], `the message ${quote(name)} is defined twice`);
    } else {
      messages.set(name, readMessage(name, member, reader));
    }
  }
  // In the order of the text, and then those that were taken from references.
  const names = [...definedNames(schemas), ...reader.types.keys()];
  return { types: new Map(names.map((name) => [name, reader.types.get(name) as NamedType])), messages };
}

function readMessage(name: string, member: Member, reader: TypeReader): Message {
  const { strict } = reader;
  const { document, json, namespace } = member;
  const subject = `the message ${quote(name)}`;
  if (!isJsonObject(json))
    throw document.error([], `${subject} must be an object, not ${describeValue(json)}`);
  if (name === "") throw document.error([json], "a message needs a name: the empty one is kept for pings");
  const attributes = new Attributes(json, subject, document, strict);
  const parameters = attributes.required("request", "a list of parameters", Array.isArray);
  const request: RecordType = {
    kind: "record",
    name,
    fields: reader.readFields(document, parameters, namespace),
  };
  const returned = attributes.required("response", "a schema", isPresent);
  const response = reader.read(document, returned, namespace, [json, "response"]);
  const thrown = attributes.optional("errors", "a list of types", Array.isArray) ?? [];
  // Some writers list the string that every message may fail with.
  const errors = (branchesOf(reader.read(document, thrown, namespace, [json, "errors"])) ?? []).filter(
    (type, index) => index > 0 || type.kind !== "string",
  );
  if (strict && errors.some((type) => type.kind !== "record")) {
    const names = errors.map(avroName).join(", ");
    throw document.error([json, "errors"], `${subject} can throw only errors, not all of ${names}`);
  }
  const oneWay =
    attributes.optional("one-way", "true or false", (flag) => typeof flag === "boolean") ?? false;
  if (oneWay && (response.kind !== "null" || errors.length > 0)) {
    throw document.error(
      [json, "one-way"],
      `${subject} is one-way, so it can have no response and no errors`,
    );
  }
  return attributes.finish<Message>({ name, request, response, errors, oneWay });
}

/** Each type's definition, but for those that an earlier one has already defined inside itself. */
export function printTypes(types: Iterable<Type>, namespace: string, printer = new TypePrinter()): unknown[] {
  return guardStack(() => Array.from(types, (type) => printer.print(type, namespace)).filter(isJsonObject));
}

function printProtocol({ name, doc, annotations }: Named, { types, messages }: Members): JsonObject {
  const namespace = namespaceOf(name);
  const printer = new TypePrinter();
  const print = (type: Type) => printer.print(type, namespace);
  const definitions = printTypes(types.values(), namespace, printer);
  const printed: JsonObject = {};
  for (const message of messages.values()) {
    setKey(printed, message.name, {
      doc: message.doc,
      ...message.annotations,
      request: message.request.fields.map((field) => printer.field(field, namespace)),
      response: print(message.response),
      errors: message.errors.length > 0 ? message.errors.map(print) : undefined,
      "one-way": message.oneWay || undefined,
    });
  }
  const head = { protocol: shortName(name), namespace: namespace || undefined, doc, ...annotations };
  return { ...head, types: definitions, messages: printed };
}
