// Streams an uploaded Avro file back as JSON lines. Start it with `npx wrangler dev`, then:
//   curl --data-binary @../data/people.avro http://localhost:8787
import { LimitError, VarlaneError } from "varlane";
import { open } from "varlane/avro";

async function ndjsonStream(upload) {
  const chunks = (await open(upload)).ndjson()[Symbol.asyncIterator]();
  // Until the first rows have read, a bad file can still get a status. A later error breaks the response off.
  let next = await chunks.next();
  return new ReadableStream({
    async pull(controller) {
      const { done, value } = next ?? (await chunks.next());
      next = undefined;
      if (done) controller.close();
      else controller.enqueue(value);
    },
    cancel: () => chunks.return(),
  });
}

export default {
  async fetch(request) {
    if (request.method !== "POST" || !request.body) {
      return new Response("POST an Avro container file.\n", { status: 405, headers: { allow: "POST" } });
    }
    try {
      return new Response(await ndjsonStream(request.body), {
        headers: { "content-type": "application/x-ndjson" },
      });
    } catch (error) {
      if (!(error instanceof VarlaneError)) throw error;
      return Response.json(
        { code: error.code, message: error.message },
        { status: error instanceof LimitError ? 413 : 400 },
      );
    }
  },
};
