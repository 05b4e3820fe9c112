import type { Named, RecordType, Type } from "../../model/types.js";
import { Declarations } from "./declarations.js";

/** One of a protocol's messages. */
export interface Message extends Named {
  /** The parameters, as the fields of a record. */
  request: RecordType;
  response: Type;
  /** Those that are declared. Any message may also fail with a string. */
  errors: Type[];
  oneWay: boolean;
}

/** A parsed Avro protocol: named types and messages. `toJSON()` gives the content of an `.avpr` file. */
export class Protocol extends Declarations {
  readonly messages: ReadonlyMap<string, Message>;
  readonly doc: string | undefined;
  readonly #name: string;

  /** @internal */
  constructor(
    head: Named,
    types: ReadonlyMap<string, Type>,
    messages: ReadonlyMap<string, Message>,
    print: () => unknown,
  ) {
    super(types, print);
    this.messages = messages;
    this.doc = head.doc;
    this.#name = head.name;
  }

  /** The protocol's full name. */
  override get name(): string {
    return this.#name;
  }
}
