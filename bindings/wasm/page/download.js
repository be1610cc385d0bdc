// Downloads the WebAssembly module, once. The download outlasts the job that started it.

import { Problem } from "./problems.js";

/** The download that is running or done: `{ controller, module, report, isDone }`. */
let transfer;

export const megabytes = (bytes) => (bytes / 1e6).toFixed(1);

/**
 * Gives the module as a Blob, and calls `report(status, fraction)` until then. The page gives the
 * `size`, as a server that compresses the module doesn't.
 */
export function download(size, report) {
  transfer ??= begin(size);
  transfer.report = report;
  if (!transfer.isDone) report(`Downloading the codec: ${megabytes(size)} MB`);
  return transfer.module;
}

export function stopDownload() {
  if (!transfer?.isDone) forgetDownload();
}

/** Makes the next job download the module again. */
export function forgetDownload() {
  transfer?.controller.abort();
  transfer = undefined;
}

function begin(size) {
  const fresh = { controller: new AbortController() };
  const onProgress = (bytes) =>
    fresh.report(`Downloading the codec: ${megabytes(bytes)} of ${megabytes(size)} MB`, bytes / size);
  fresh.module = fetchModule(fresh.controller.signal, onProgress);
  fresh.module.then(
    () => (fresh.isDone = true),
    () => transfer === fresh && forgetDownload(),
  );
  return fresh;
}

async function fetchModule(signal, onProgress) {
  let cause = "the connection failed";
  try {
    const response = await fetch("nacrith/nacrith_bg.wasm", { signal });
    if (response.ok) return await collect(response.body.getReader(), onProgress);
    cause = `the server answered with status ${response.status}`;
  } catch {
    // Browsers tell a page no more than that.
  }
  throw new Problem("DOWNLOAD", `The codec could not be downloaded: ${cause}.`);
}

async function collect(reader, onProgress) {
  const chunks = [];
  for (let bytes = 0; ; ) {
    const { done, value } = await reader.read();
    if (done) return new Blob(chunks);
    chunks.push(value);
    onProgress((bytes += value.length));
  }
}
