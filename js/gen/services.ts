import type { DeclaredType, Method, Service } from "../formats/arf/schema.js";
import type { Annotated } from "../model/types.js";
import { KEYWORDS } from "./names.js";

/** How the file that a service is written into spells things. */
interface ServiceNames {
  /** A name for a new export, as near to `wanted` as is free. */
  declare(wanted: string): string;
  /** The type of a value that was read. */
  type(type: DeclaredType): string;
  /** The type of a value to write, which may leave out optional fields. */
  input(type: DeclaredType): string;
  codec(type: DeclaredType): string;
  /** A type that `varlane/runtime` exports. */
  runtime(exportedTypeName: string): string;
  /** A doc comment with its line break, or nothing. */
  doc(item: Annotated, indent: string): string;
}

/** A parameter list, from `[name, rest]` pairs such as `["options", "?: CallOptions"]`. */
function parameterList(parameters: [string, string][]): string {
  const taken = new Set<string>();
  const spelled = parameters.map(([wanted, rest]) => {
    let name = wanted;
    while (taken.has(name) || KEYWORDS.has(name)) name += "_";
    taken.add(name);
    return name + rest;
  });
  return spelled.join(", ");
}

/** How values are typed on their way out, or on their way in. */
interface Direction {
  value(type: DeclaredType): string;
  stream: "StreamSource" | "Stream";
}

/** The client's interface, the handlers' interface, and the value that `serve` and `connect` take. */
export function generateService(service: Service, names: ServiceNames): string {
  const shortName = service.name.slice(service.name.lastIndexOf(".") + 1);
  const [client, handlers, definition] = ["Client", "Handlers", "Service"].map((role) =>
    names.declare(shortName + role),
  );
  const methods = [...service.methods.values()];

  const sent: Direction = { value: (type) => names.input(type), stream: "StreamSource" };
  const received: Direction = { value: (type) => names.type(type), stream: "Stream" };
  const streamType = (type: DeclaredType, { value, stream }: Direction): string =>
    `${names.runtime(stream)}<${value(type)}>`;

  function outputType({ outputs, outputStream }: Method, direction: Direction): string {
    if (outputStream) return streamType(outputStream, direction);
    const types = outputs.map(direction.value);
    return types.length > 1 ? `[${types.join(", ")}]` : (types[0] ?? "void");
  }

  function member(method: Method, inputs: Direction, last: [string, string], result: string): string {
    const parameters = method.inputs.map(({ name, type }): [string, string] => [
      name,
      `: ${inputs.value(type)}`,
    ]);
    if (method.inputStream) parameters.push(["input", `: ${streamType(method.inputStream, inputs)}`]);
    // Unquoted, `new(…)` would declare a constructor.
    const name = method.name === "new" ? '"new"' : method.name;
    return `${names.doc(method, "  ")}  ${name}(${parameterList([...parameters, last])}): ${result};\n`;
  }

  function clientMember(method: Method): string {
    const output = outputType(method, received);
    const result = method.outputStream ? output : `${names.runtime("Reply")}<${output}>`;
    return member(method, sent, ["options", `?: ${names.runtime("CallOptions")}`], result);
  }

  function handlerMember(method: Method): string {
    const result = `${names.runtime("Awaitable")}<${outputType(method, sent)}>`;
    return member(method, received, ["call", `: ${names.runtime("CallContext")}`], result);
  }

  const message = (type: DeclaredType): string =>
    `{ kind: "${type.kind === "enum" ? "enum" : "struct"}", codec: ${names.codec(type)} }`;

  function methodDefinition({ name, inputs, outputs, inputStream, outputStream }: Method): string {
    const lines = [
      `name: ${JSON.stringify(name)}`,
      `inputs: [${inputs.map(({ type }) => message(type)).join(", ")}]`,
      `outputs: [${outputs.map(message).join(", ")}]`,
      ...(inputStream ? [`inputStream: ${message(inputStream)}`] : []),
      ...(outputStream ? [`outputStream: ${message(outputStream)}`] : []),
    ];
    return `    {\n${lines.map((line) => `      ${line},\n`).join("")}    },\n`;
  }

  const fullName = JSON.stringify(service.name);
  const doc = names.doc(service, "");
  return [
    `${doc}export interface ${client} {\n${methods.map(clientMember).join("")}}\n`,
    `${doc}export interface ${handlers} {\n${methods.map(handlerMember).join("")}}\n`,
    `${doc}export const ${definition}: ${names.runtime("ServiceDefinition")}<${fullName}, ${client}, ${handlers}> = {
  name: ${fullName},
  methods: () => [\n${methods.map(methodDefinition).join("")}  ],
};\n`,
  ].join("\n");
}
