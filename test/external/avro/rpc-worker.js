import { connect, DeclaredError, httpHandler } from "varlane/avro/rpc";

const protocol = `@namespace("shop") protocol Shop {
  record Order { long id; string note; }
  error NotFound { string message; }
  Order get(long id) throws NotFound;
}`;

const answer = httpHandler(protocol, {
  get({ id }) {
    if (id < 0) throw new DeclaredError("NotFound", { message: "none here" });
    return { id, note: "from the worker" };
  },
});

export default {
  async fetch(request) {
    const url = new URL(request.url).searchParams.get("url");
    if (!url) return answer(request);
    return Response.json(await (await connect(url, protocol)).service().get({ id: 2 }));
  },
};
