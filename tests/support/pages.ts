import { once } from "node:events";
import { createServer, type ServerResponse } from "node:http";
import type { AddressInfo } from "node:net";

/** HTML, or a function that answers by itself. */
export type Pages = Record<string, string | ((response: ServerResponse) => void)>;

/** A web site on loopback. `host` goes into `evidence.allowHosts`. */
export async function servePages(pages: Pages) {
  const requested: string[] = [];
  const server = createServer((request, response) => {
    requested.push(request.url ?? "");
    const page = pages[request.url?.split("?")[0] ?? ""];
    if (typeof page === "function") page(response);
    else response.writeHead(page ? 200 : 404, { "content-type": "text/html; charset=utf-8" }).end(page);
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  const host = `127.0.0.1:${(server.address() as AddressInfo).port}`;
  const close = () => void server.close().closeAllConnections();
  return { host, url: `http://${host}`, pages, requested, close };
}
