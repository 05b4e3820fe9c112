import { enginesOf } from "../../engine/codec.js";
import { lazy } from "../../engine/lazy.js";
import { typeCodec } from "../../formats/arf/codec.js";
import type { PayloadWriter } from "../../formats/arf/frames/encode.js";
import { identifierOf } from "../../formats/arf/identifiers.js";
import { type DeclaredType, type Method, type MethodIds, Schema } from "../../formats/arf/schema.js";
import { tupleOf } from "../../formats/arf/tuple.js";
import { didYouMean } from "../../io/diagnostics/suggest.js";
import { SchemaError, usageError } from "../../model/errors.js";
import { describeValue } from "../../model/fault.js";
import type { CodecOptions } from "../../model/options.js";
import type { MethodDefinition, ServiceDefinition } from "../../runtime/service.js";
import { definedMessage, definedTuple } from "./defined-payloads.js";

/** A parsed schema, or what `varlane gen` wrote for one service or several. */
export type Services = Schema | ServiceDefinition | readonly ServiceDefinition[];

export interface PayloadCodec<T = unknown> extends PayloadWriter {
  decode(bytes: Uint8Array): T;
}

/** A method with its codecs. */
export interface BoundMethod extends MethodIds {
  name: string;
  service: string;
  fullName: string;
  inputCount: number;
  outputCount: number;
  inputs: PayloadCodec<unknown[]>;
  outputs: PayloadCodec<unknown[]>;
  inputStream: PayloadCodec | undefined;
  outputStream: PayloadCodec | undefined;
}

/** Finds a service's methods by its name. */
export type Catalog = (serviceName: string) => BoundMethod[];

/** A large schema has many methods that one program never calls. */
function atFirstUse<T>(make: () => PayloadCodec<T>): PayloadCodec<T> {
  const codec = lazy(make);
  return { append: (w, value) => codec().append(w, value), decode: (bytes) => codec().decode(bytes) };
}

function streamCodec(type: DeclaredType, options: CodecOptions): PayloadCodec {
  const { encoder, decoder } = enginesOf(typeCodec(type, options));
  const writer = encoder.one();
  return { append: (w, value) => writer.append(w, value), decode: (bytes) => decoder.decode(bytes) };
}

function bindParsed(service: string, method: Method, options: CodecOptions): BoundMethod {
  const { name, fullName, packageId, serviceId, methodId, inputs, outputs, inputStream, outputStream } =
    method;
  return {
    name,
    service,
    fullName,
    packageId,
    serviceId,
    methodId,
    inputCount: inputs.length,
    outputCount: outputs.length,
    inputs: atFirstUse(() => tupleOf(inputs, options)),
    outputs: atFirstUse(() => tupleOf(outputs, options)),
    inputStream: inputStream && atFirstUse(() => streamCodec(inputStream, options)),
    outputStream: outputStream && atFirstUse(() => streamCodec(outputStream, options)),
  };
}

function bindDefined(service: string, method: MethodDefinition, options: CodecOptions): BoundMethod {
  const { name, inputs, outputs, inputStream, outputStream } = method;
  const fullName = `${service}.${name}`;
  return {
    name,
    service,
    fullName,
    packageId: identifierOf("package", service.slice(0, service.lastIndexOf("."))),
    serviceId: identifierOf("service", service),
    methodId: identifierOf("method", fullName),
    inputCount: inputs.length,
    outputCount: outputs.length,
    inputs: atFirstUse(() => definedTuple(inputs, options)),
    outputs: atFirstUse(() => definedTuple(outputs, options)),
    inputStream: inputStream && atFirstUse(() => definedMessage(inputStream, options)),
    outputStream: outputStream && atFirstUse(() => definedMessage(outputStream, options)),
  };
}

export function catalogOf(services: Services, options: CodecOptions): Catalog {
  if (services instanceof Schema) {
    return (name) => {
      const service = services.service(name);
      return Array.from(service.methods.values(), (method) => bindParsed(service.name, method, options));
    };
  }
  const definitions = (Array.isArray(services) ? services : [services]) as ServiceDefinition[];
  if (!definitions.every((definition) => typeof definition?.methods === "function")) {
    const expected = "a schema from arf.parse or await arf.load, or services from varlane gen";
    throw usageError(`expected ${expected}, found ${describeValue(services)}`);
  }
  return (name) => {
    const definition = definitions.find((candidate) => candidate.name === name);
    if (definition) return definition.methods().map((method) => bindDefined(name, method, options));
    const hint = didYouMean(
      String(name),
      definitions.map((candidate) => candidate.name),
    );
    throw new SchemaError(`there is no service ${describeValue(name)}${hint}`);
  };
}
