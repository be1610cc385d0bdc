// Serves the built page on loopback.

import { once } from "node:events";
import { readFile } from "node:fs/promises";
import { createServer } from "node:http";
import { extname } from "node:path";

export const PAGE = `${process.env.BUILT}/page`;
export const MODULE = "/nacrith/nacrith_bg.wasm";

const TYPES = { ".html": "text/html", ".js": "text/javascript", ".css": "text/css", ".wasm": "application/wasm" };

/** A test may put `(response, body) => …` in `faults`, under a path, to answer the next request for it. */
export async function serve() {
  const [faults, requests] = [new Map(), []];
  const server = createServer(async ({ method, url }, response) => {
    requests.push(`${method} ${url}`);
    const body = await readFile(`${PAGE}${new URL(url, origin).pathname}`).catch(() => undefined);
    if (!body) return response.writeHead(404).end();
    response.setHeader("Content-Type", TYPES[extname(url)]);
    const fault = faults.get(url);
    faults.delete(url);
    if (fault) fault(response, body);
    else response.end(body);
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  const origin = `http://127.0.0.1:${server.address().port}`;
  return { url: `${origin}/index.html`, faults, requests, close: () => server.close().closeAllConnections() };
}
