import assert from "node:assert/strict";
import { once } from "node:events";
import { readFile } from "node:fs/promises";
import { createServer } from "node:http";
import { extname } from "node:path";
import { after, test } from "node:test";

import { chromium } from "playwright-core";

import { command, golden, goldenTablePaths, prose, valid } from "./support.js";

const TYPES = { ".html": "text/html", ".js": "text/javascript", ".css": "text/css", ".wasm": "application/wasm" };

const server = createServer((request, response) =>
  readFile(`${process.env.BUILT}/page${new URL(request.url, origin).pathname}`).then(
    (body) => response.setHeader("Content-Type", TYPES[extname(request.url)]).end(body),
    () => response.writeHead(404).end(),
  ),
);
await once(server.listen(0, "127.0.0.1"), "listening");
const origin = `http://127.0.0.1:${server.address().port}`;
const browser = await chromium.launch({ executablePath: process.env.CHROMIUM });
const page = await browser.newPage({ viewport: { width: 900, height: 780 } });
page.setDefaultTimeout(120_000);
const [requests, errors] = [[], []];
page.on("request", (request) => requests.push(`${request.method()} ${request.url()}`));
page.on("pageerror", (error) => errors.push(error));
await page.goto(`${origin}/index.html`);
after(() => browser.close().then(() => server.close()));

const choose = (name, buffer) => page.setInputFiles("#file", { name, buffer, mimeType: "text/plain" });

async function download() {
  const [saved] = await Promise.all([page.waitForEvent("download"), page.click("#download")]);
  return [saved.suggestedFilename(), await readFile(await saved.path())];
}

test("the goldens open", async () => {
  const encoded = (path) => golden(path).toString("base64");
  const opened = await page.evaluate(
    async ([archives, files]) => {
      const { Table, decompress, init } = await import("./nacrith/index.js");
      await init();
      const tables = files.map((file) => new Table(Uint8Array.fromBase64(file)));
      return archives.map((archive) => decompress(Uint8Array.fromBase64(archive), { tables }).toBase64());
    },
    [valid.map(([archive]) => encoded(archive)), goldenTablePaths.map(encoded)],
  );
  assert.deepEqual(opened, valid.map(([, original]) => encoded(original)));
});

test("pasted text gives the command's archive, beside gzip's size", async () => {
  const story = golden("v1/inputs/story");
  await page.fill("#text", story.toString());
  await page.click("#compress");
  const archive = command(story);
  assert.deepEqual(await download(), ["text.txt.nac", archive]);
  const size = async (row) => Number((await page.textContent(`#${row} td`)).replace(/\D/g, ""));
  assert.equal(await size("nacrith"), archive.length);
  assert.ok(archive.length < (await size("gzip")) && (await size("gzip")) < story.length);
  await page.screenshot({ path: `${process.env.BUILT}/screenshot.png` });
});

test("a dropped archive is decompressed, and its name is only text", async () => {
  const name = "<img src=x onerror=alert(1)>.nac";
  const dataTransfer = await page.evaluateHandle(
    ([bytes, name]) => {
      const transfer = new DataTransfer();
      transfer.items.add(new File([new Uint8Array(bytes)], name));
      return transfer;
    },
    [[...golden("1.1/json.escapes.nac")], name],
  );
  await page.dispatchEvent("body", "drop", { dataTransfer });
  assert.deepEqual((await download())[1], golden("1.1/inputs/json"));
  assert.equal(await page.textContent("#name"), name);

  await choose(name, Buffer.from("not an archive"));
  await page.getByText(`${name}: not a Nacrith archive`).waitFor();
  assert.equal(await page.locator("img").count(), 0);
});

test("long work shows progress, and can be stopped", async () => {
  await choose("long.txt", prose(20_000_000));
  await page.locator("#progress[value]").waitFor();
  await page.click("#stop");
  assert.equal(await page.textContent("#status"), "Stopped.");
  await choose("empty", Buffer.alloc(0));
  assert.deepEqual(await download(), ["empty.nac", command("")]);
});

test("the page only fetched its own files", () => {
  assert.deepEqual(requests.filter((request) => !request.startsWith(`GET ${origin}/`)), []);
  assert.deepEqual(errors, []);
});
