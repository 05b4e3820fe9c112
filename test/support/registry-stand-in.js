// A stand-in for the Confluent Schema Registry on loopback, written from its REST documentation.
// It compares schemas as text, and its only rule of compatibility is the `isCompatible` that it is given.
import { createHash } from "node:crypto";
import { createServer } from "node:http";

const MEDIA_TYPE = "application/vnd.schemaregistry.v1+json";

class Refusal {
  constructor(status, code, message) {
    Object.assign(this, { status, body: { error_code: code, message } });
  }
}

function found(value, code, what) {
  if (value === undefined) throw new Refusal(404, code, `${what} not found`);
  return value;
}

function identityOf({ schema, schemaType = "AVRO", references = [] }) {
  const hex = createHash("md5")
    .update(JSON.stringify([schema, schemaType, references]))
    .digest("hex");
  return hex.replace(/(.{8})(.{4})(.{4})(.{4})/, "$1-$2-$3-$4-");
}

/**
 * `requests` lists each call as "METHOD path". `intercept(request, response)` may be set to answer in the
 * registry's place, and returns whether it has.
 */
export async function startRegistry({ isCompatible = () => true } = {}) {
  const schemas = [];
  const subjects = new Map();
  const configs = new Map();

  const versionsOf = (subject) => found(subjects.get(subject), 40401, `Subject '${subject}'`);

  function versionOf(subject, version, withDeleted) {
    const versions = versionsOf(subject).filter(({ deleted }) => withDeleted || !deleted);
    const entry =
      version === "latest" ? versions.at(-1) : versions.find((each) => each.version === Number(version));
    return found(entry, 40402, `Version ${version}`);
  }

  function register(subject, body) {
    const { schema, schemaType, references } = body;
    try {
      if ((schemaType ?? "AVRO") === "AVRO") JSON.parse(schema);
      for (const reference of references ?? []) versionOf(reference.subject, reference.version, true);
    } catch {
      throw new Refusal(422, 42201, "Invalid schema");
    }
    const guid = identityOf(body);
    const versions = subjects.get(subject) ?? [];
    let entry = versions.find((each) => each.guid === guid);
    if (!entry) {
      if (versions.length > 0 && !isCompatible(schema, versions.at(-1).schema)) {
        throw new Refusal(409, 409, "Schema being registered is incompatible with an earlier schema");
      }
      const id =
        schemas.findIndex((each) => each.guid === guid) + 1 ||
        schemas.push({ schema, schemaType, references, guid });
      entry = { ...schemas[id - 1], subject, id, version: versions.length + 1 };
      subjects.set(subject, [...versions, entry]);
    }
    return { id: entry.id };
  }

  const routes = {
    "GET /schemas/ids/*": ([id]) => found(schemas[id - 1], 40403, `Schema ${id}`),
    "GET /schemas/guids/*": ([guid]) =>
      found(
        schemas.find((each) => each.guid === guid),
        40403,
        "Schema",
      ),
    "GET /subjects/*/versions/*": ([subject, version], _, query) =>
      versionOf(subject, version, query.get("deleted") === "true"),
    "POST /subjects/*/versions": ([subject], body) => register(subject, body),
    "POST /subjects/*": ([subject], body) =>
      found(
        versionsOf(subject).find(({ guid }) => guid === identityOf(body)),
        40403,
        "Schema",
      ),
    "DELETE /subjects/*/versions/*": ([subject, version]) =>
      Object.assign(versionOf(subject, version), { deleted: true }).version,
    "POST /compatibility/subjects/*/versions/*"([subject, version], { schema }) {
      const passes = isCompatible(schema, versionOf(subject, version).schema);
      return { is_compatible: passes, messages: passes ? [] : ["the schemas differ"] };
    },
    "GET /config/*": ([subject]) => ({
      compatibilityLevel: found(configs.get(subject), 40408, "Configuration"),
    }),
    "PUT /config/*"([subject], body) {
      configs.set(subject, body.compatibility);
      return body;
    },
  };

  function answer(request, text) {
    const { pathname, searchParams } = new URL(request.url, standIn.url);
    if (text && request.headers["content-type"]?.split(";")[0] !== MEDIA_TYPE) {
      throw new Refusal(415, 415, "HTTP 415 Unsupported Media Type");
    }
    for (const [route, run] of Object.entries(routes)) {
      const match = new RegExp(`^${route.replaceAll("*", "([^/]+)")}$`).exec(`${request.method} ${pathname}`);
      if (match) return run(match.slice(1).map(decodeURIComponent), text && JSON.parse(text), searchParams);
    }
    throw new Refusal(404, 404, "HTTP 404 Not Found");
  }

  const server = createServer(async (request, response) => {
    const text = Buffer.concat(await request.toArray()).toString();
    standIn.requests.push(`${request.method} ${request.url}`);
    if (standIn.intercept?.(request, response)) return;
    let reply;
    try {
      reply = { status: 200, body: answer(request, text) };
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      reply = error;
    }
    response.writeHead(reply.status, { "content-type": MEDIA_TYPE }).end(JSON.stringify(reply.body));
  });
  await new Promise((resolve) => server.listen(0, "127.0.0.1", resolve));

  const standIn = {
    url: `http://127.0.0.1:${server.address().port}`,
    requests: [],
    intercept: undefined,
    close: () => new Promise((resolve) => server.close(resolve).closeAllConnections()),
  };
  return standIn;
}
