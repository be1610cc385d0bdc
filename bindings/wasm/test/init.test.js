// `init` loads the module once in a process, so each way to call it has a process of its own.

import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { copyFileSync } from "node:fs";
import { resolve } from "node:path";
import { test } from "node:test";
import { pathToFileURL } from "node:url";

import { command } from "./support.js";

const path = resolve("a copy #1.wasm");
copyFileSync("node_modules/nacrith/nacrith_bg.wasm", path);
const [quotedPath, quotedUrl] = [path, pathToFileURL(path)].map((value) => JSON.stringify(value));

const CALLS = {
  "no argument": "await init()",
  "a file: URL": `await init(new URL(${quotedUrl}))`,
  "a file: URL in a string": `await init(${quotedUrl})`,
  "a path": `await init(${quotedPath})`,
  bytes: `await init(readFileSync(${quotedPath}))`,
  "a missing file, and then the right one": `await rejects(init("missing.wasm"), { code: "ENOENT" }); await init()`,
};

const NODES = { "this Node": "", "Node 21 to 22.2, which lack getBuiltinModule": "delete process.getBuiltinModule" };

for (const [node, setUp] of Object.entries(NODES)) {
  for (const [source, call] of Object.entries(CALLS)) {
    test(`init works with ${source}, as in ${node}`, () => {
      const program = `
        import { rejects } from "node:assert";
        import { readFileSync } from "node:fs";
        ${setUp};
        const { compress, init } = await import("nacrith");
        ${call};
        process.stdout.write(compress("Some text."));`;
      const archive = execFileSync(process.execPath, ["--input-type=module", "--eval", program]);
      assert.deepEqual(archive, command("Some text."));
    });
  }
}
