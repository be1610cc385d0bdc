import assert from "node:assert/strict";
import { test } from "node:test";

import { NacrithError, Table, compress, decompress, init } from "nacrith";

import { command, golden, goldenTablePaths, invalid, prose, tablePaths, valid } from "./support.js";

assert.throws(() => compress(""), /init/);
await init();
const tables = tablePaths.map((path) => new Table(golden(path)));
const story = golden("v1/inputs/story");

test("the goldens open, and the invalid ones are refused", () => {
  const tables = goldenTablePaths.map((path) => new Table(golden(path)));
  assert.ok(valid.length > 30 && invalid.length > 20);
  for (const [archive, original] of valid) {
    assert.ok(golden(original).equals(decompress(golden(archive), { tables })), archive);
  }
  for (const archive of invalid) assert.throws(() => decompress(golden(archive)), NacrithError);
});

test("the bytes are the command's", () => {
  const inputs = [...new Set(valid.map(([, original]) => original))].map(golden);
  const flags = { turbo: "--turbo", fast: "--fast", default: "-6", best: "--best" };
  for (const [level, flag] of Object.entries(flags)) {
    for (const input of [...inputs, Buffer.concat([prose(1_500_000), ...inputs])]) {
      const archive = command(input, flag);
      assert.ok(archive.equals(compress(input, { level })), `${input.length} bytes at ${level}`);
      assert.ok(input.equals(decompress(archive)));
    }
  }
});

test("failures have codes", () => {
  const archive = compress(story, { tables: [Table.english(), ...tables] });
  assert.throws(() => decompress(story), { code: "NOT_AN_ARCHIVE" });
  assert.throws(() => decompress(archive.subarray(0, 20), { tables }), { code: "TRUNCATED" });
  assert.throws(() => decompress(archive, { tables, outputLimit: 9 }), { code: "LIMIT" });
  const missing = { code: "TABLE_ERROR", message: new RegExp(tables[0].id) };
  assert.throws(() => decompress(golden("v1/story.golden-fast.nac")), missing);
  assert.throws(() => new Table(story), { code: "TABLE_ERROR" });
  assert.throws(() => compress(story, { level: 9 }), RangeError);
  for (const wrong of [7, null, "\ud800"]) assert.throws(() => compress(wrong), TypeError);
});

test("progress rises to the total, and an exception in it stops the work", () => {
  const [text, steps] = [prose(400_000), []];
  const onProgress = (done, total) => steps.push(done / total);
  const archive = compress(text, { onProgress });
  assert.ok(steps.length > 2 && steps.at(-1) === 1, String(steps));
  const stop = () => assert.fail("far enough");
  assert.throws(() => decompress(archive, { onProgress: stop }), /far enough/);
  assert.ok(text.equals(decompress(archive, { onProgress: () => compress("nested") })));
});
