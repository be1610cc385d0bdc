// Codes one file at a time. Messages out are {status, fraction}, then {output, sizes} or {error}.

import { MAX_BYTES, read } from "./files.js";
import { Table, compress, decompress, init } from "./nacrith/index.js";
import { Problem } from "./problems.js";

let isLoaded = false;

async function load(module) {
  if (isLoaded) return;
  try {
    await init(await module.arrayBuffer());
    isLoaded = true;
  } catch {
    throw new Problem("MODULE", "The codec that was downloaded doesn't run: it is damaged, or this browser is too old.");
  }
}

function reporter(status) {
  postMessage({ status });
  return (done, total) => postMessage({ status, fraction: done / total });
}

async function gzipSize(file) {
  postMessage({ status: "Comparing with gzip…" });
  return (await new Response(file.stream().pipeThrough(new CompressionStream("gzip"))).blob()).size;
}

async function code({ module, file, tables: tableFiles, level, isArchive }) {
  await load(module);
  const input = await read(file);
  const asBlob = (bytes) => new Blob([bytes], { type: "application/octet-stream" });
  if (isArchive) {
    const tables = await Promise.all(tableFiles.map(async (table) => new Table(await read(table))));
    const output = asBlob(decompress(input, { tables, outputLimit: MAX_BYTES, onProgress: reporter("Decompressing…") }));
    return { output, sizes: { original: output.size, nacrith: file.size } };
  }
  const output = asBlob(compress(input, { level, onProgress: reporter(`Compressing at level ${level}…`) }));
  return { output, sizes: { original: file.size, gzip: await gzipSize(file), nacrith: output.size } };
}

onmessage = ({ data }) =>
  code(data).then(postMessage, ({ code, message }) => postMessage({ error: { code, message } }));
