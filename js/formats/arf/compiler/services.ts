import type { Diagnostics } from "../../../io/diagnostics/diagnostics.js";
import { quote } from "../../../model/fault.js";
import type { Annotated } from "../../../model/types.js";
import { setKey } from "../../../model/values.js";
import { identifierOf } from "../identifiers.js";
import type { DeclaredType, Method, MethodForm, Service } from "../schema.js";
import { describePlace, type FileScope, type Names } from "./names.js";
import type { MethodNode, ServiceNode, TypeNode } from "./syntax.js";
import { type TypeBuilder, UNRESOLVED } from "./types.js";

interface OpenService extends Service {
  methods: Map<string, Method>;
}

function sameSignature(a: Method, b: Method): boolean {
  const parts = ({ inputs, inputStream, outputs, outputStream }: Method): unknown[] => [
    inputs.length,
    outputs.length,
    inputStream,
    outputStream,
    ...inputs.flatMap(({ name, type }) => [name, type]),
    ...outputs,
  ];
  const others = parts(b);
  return parts(a).every((part, index) => part === others[index]);
}

/** What a later block or declaration says is added to what the first one did. */
function addNotes(target: Annotated, { doc, deprecated, annotations }: Annotated): void {
  if (doc !== undefined) target.doc ??= doc;
  if (deprecated !== undefined) target.deprecated ??= deprecated;
  if (!annotations) return;
  target.annotations ??= {};
  for (const [name, value] of Object.entries(annotations)) {
    if (!Object.hasOwn(target.annotations, name)) setKey(target.annotations, name, value);
  }
}

/** Merges the blocks of each service, and checks the signatures of their methods. */
export class ServiceBuilder {
  readonly services = new Map<string, OpenService>();
  private readonly firstNodes = new Map<Method, MethodNode>();

  constructor(
    private readonly names: Names,
    private readonly types: TypeBuilder,
    private readonly diagnostics: Diagnostics,
  ) {}

  addBlock(node: ServiceNode, file: FileScope): void {
    const service = this.open(node, file);
    addNotes(service, node.notes);
    for (const methodNode of node.methods) {
      const method = this.method(methodNode, service, file);
      const first = service.methods.get(method.name) ?? method;
      if (first === method) {
        service.methods.set(method.name, method);
        this.firstNodes.set(method, methodNode);
      } else if (!sameSignature(first, method)) {
        const place = describePlace((this.firstNodes.get(first) as MethodNode).at);
        const message = `${quote(method.name)} is declared with another signature at ${place}; methods cannot be overloaded`;
        this.diagnostics.error(methodNode.at, message);
      }
      addNotes(first, methodNode.notes);
    }
  }

  private open(node: ServiceNode, file: FileScope): OpenService {
    const name = this.names.fullName(file.package, node.name);
    const rival = file.package.members.get(node.name);
    if (rival) this.names.reportDuplicate(node, rival.node);
    const service = this.services.get(name) ?? {
      name,
      package: file.package.name,
      packageId: identifierOf("package", file.package.name),
      serviceId: this.names.identify("service", name, node.at),
      methods: new Map(),
    };
    this.services.set(name, service);
    return service;
  }

  private method(node: MethodNode, service: Service, file: FileScope): Method {
    const { name, inputs, outputs, inputStream, outputStream } = node;
    const fullName = this.names.fullName(service, name);
    const parts = [inputs.length, outputs.length, inputStream, outputStream];
    this.names.requireDistinct(inputs);
    return {
      name,
      fullName,
      packageId: service.packageId,
      serviceId: service.serviceId,
      methodId: this.names.identify("method", fullName, node.at),
      form: parts.map((part) => (part ? "Y" : "N")).join("") as MethodForm,
      inputs: inputs.map((input) => ({ name: input.name, type: this.signatureType(input.type, file) })),
      outputs: outputs.map((output) => this.signatureType(output, file)),
      inputStream: inputStream && this.signatureType(inputStream, file),
      outputStream: outputStream && this.signatureType(outputStream, file),
    };
  }

  private signatureType(node: TypeNode, file: FileScope): DeclaredType {
    const type = this.types.build(node, { scope: file.package, file });
    if (type !== UNRESOLVED && type.kind !== "record" && type.kind !== "enum") {
      this.diagnostics.error(
        node.at,
        `a method takes and returns only structs and enums; wrap the ${node.name} in a struct`,
      );
    }
    return type as DeclaredType;
  }
}
