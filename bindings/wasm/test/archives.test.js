// The module has 32-bit sizes, one thread, and its own builds of zstd and liblzma. None may change a byte.

import assert from "node:assert/strict";
import { createHash } from "node:crypto";
import { test } from "node:test";

import { Table, compress, decompress, init } from "nacrith";

import { LEVEL_FLAGS, command, golden, goldenPath, long, prose, tablePaths } from "./support.js";

await init();
const tables = tablePaths.map((path) => new Table(golden(path)));
const tableFlags = tablePaths.flatMap((path) => ["--table", goldenPath(path)]);

const noise = (outputLength) => createHash("shake128", { outputLength }).digest();

/** Records that each start with another number. */
const rows = (count, row) => Buffer.from(Array.from({ length: count }, (_, i) => row(i, (i * 7919) % 1009)).join(""));
const log = (count) => rows(count, (i, n) => `${1700000000000 + 37 * i} INFO worker-${n % 8} sent ${n * n} bytes\n`);
const binary = (count) => rows(count, (i, n) => String.fromCharCode(0, i % 251, n % 7, 0, 0, n >> 3, 2, i >> 12));

function assertSameBytes(input, level, options = {}, flags = []) {
  const archive = command(input, LEVEL_FLAGS[level], ...flags);
  assert.ok(archive.equals(compress(input, { level, ...options })), `${input.length} bytes at ${level}`);
  assert.ok(input.equals(decompress(archive, options)));
}

test("the long goldens open", () => {
  for (const archive of long.map(golden)) {
    assert.ok(command(archive, "-d", ...tableFlags).equals(decompress(archive, { tables })));
  }
});

test("logs, binary data and noise give the command's bytes at every level", () => {
  for (const level of Object.keys(LEVEL_FLAGS)) {
    for (const input of [log(5000), binary(20_000), noise(100_000)]) assertSameBytes(input, level);
  }
});

test("zstd gives the command's bytes at each size where it changes its search", () => {
  for (const count of [1000, 8000, 22_000, 60_000, 300_000]) assertSameBytes(binary(count), "turbo");
});

test("an input of several pieces gives the command's bytes", () => {
  assertSameBytes(Buffer.concat([log(200_000), prose(2_000_000), noise(1 << 20)]), "turbo");
});

test("other tables, a primed one among them, give the command's bytes", () => {
  const input = Buffer.concat([golden("1.2-primed/inputs/repeats"), golden("v1/inputs/story")]);
  for (const level of Object.keys(LEVEL_FLAGS)) assertSameBytes(input, level, { tables }, tableFlags);
});

test("archives of small pieces open when joined and padded, with progress to the total", () => {
  const text = prose(150_000);
  const archives = Object.values(LEVEL_FLAGS).map((flag) => command(text, flag, "--block-size", "64KiB"));
  const joined = Buffer.concat(archives.flatMap((archive) => [archive, Buffer.alloc(512)]));
  let last;
  const original = decompress(joined, { onProgress: (...counts) => (last = counts) });
  assert.ok(Buffer.concat(archives.map(() => text)).equals(original));
  assert.deepEqual(last, [original.length, original.length]);
});
