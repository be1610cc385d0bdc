import { execFileSync } from "node:child_process";
import { readFileSync, readdirSync } from "node:fs";

const folder = `${process.env.CHECKOUT}/nacrith-core/tests/golden`;

export const goldenPath = (path) => `${folder}/${path}`;

export const golden = (path) => readFileSync(goldenPath(path));

export const command = (input, ...flags) =>
  execFileSync(process.env.NACRITH_BIN, flags, { input, maxBuffer: 1 << 30 });

const archivesIn = (path) => readdirSync(`${folder}/${path}`).filter((name) => name.endsWith(".nac"));

/** Each valid archive, with the path of its original. */
export const valid = ["v1", "1.1", "1.2", "1.2-primed/archives"].flatMap((path) =>
  archivesIn(path).map((name) => [`${path}/${name}`, `${path.split("/")[0]}/inputs/${name.split(".")[0]}`]),
);

const pathsIn = (...paths) => paths.flatMap((path) => archivesIn(path).map((name) => `${path}/${name}`));

/** Archives whose originals are too long to keep. */
export const long = pathsIn("v1/long", "1.1/long", "1.2/long");

/** Archives to refuse. Release 1.0 also refused a zero byte after the end, which is now padding. */
export const invalid = pathsIn("v1/invalid", "1.1/invalid", "1.2/invalid").filter(
  (path) => path !== "v1/invalid/junk.zero-byte.nac",
);

export const tablePaths = ["v1/golden.npz", "v1/counts-only.npz", "1.2-primed/log.npz"];

/** All that the valid archives need. The small table can compress only at the fast level. */
export const goldenTablePaths = [...tablePaths, "1.2-primed/small.npz"];

export const LEVEL_FLAGS = { turbo: "--turbo", fast: "--fast", default: "-6", best: "--best" };

/** Sentences that don't repeat, from the words of a golden. */
export function prose(size) {
  const words = golden("v1/inputs/story").toString().split(/\s+/);
  let [text, state] = ["", 1];
  while (text.length < size) {
    state = (Math.imul(state, 1664525) + 1013904223) >>> 0;
    const first = (state >>> 8) % words.length;
    text += words.slice(first, first + 3).join(" ") + (state % 7 ? " " : "\n");
  }
  return Buffer.from(text);
}
