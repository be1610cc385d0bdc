// What a file is, and what to call its original.

import { Problem } from "./problems.js";

/** The largest input, and the largest original. */
export const MAX_BYTES = 2 ** 30;

const SUFFIX = /\.nac$/i;

// Text can start with the letters of a magic number, as "ÁNGEL" in Latin-1 or a test named "TC01"
// does. In an archive a control byte follows: the version, or the top of a count.
const NATIVE = /^\xc1N[\x01-\x08]/;
const CLASSIC = /^(NC0[356]|TC01).*[\x00-\x08]/s;

/** Whether the file is to be decompressed. Throws a `Problem` if the page can't take it. */
export async function isArchive(file) {
  if (file.size > MAX_BYTES) throw new Problem("LIMIT", "it is larger than this page's limit of 1 GiB");
  // A slice of a folder, or of a file that is gone, may read as empty with no error.
  const start = String.fromCharCode(...(await read(file.size > 1 << 16 ? file.slice(0, 16) : file)).subarray(0, 16));
  if (CLASSIC.test(start)) {
    throw new Problem("CLASSIC", "this is a classic archive, which this page can't open");
  }
  return NATIVE.test(start) || SUFFIX.test(file.name);
}

export async function read(file) {
  try {
    return new Uint8Array(await file.arrayBuffer());
  } catch {
    throw new Problem("UNREADABLE", "it can't be read: it is a folder, or it was moved or changed");
  }
}

/** A name for what an archive holds, which is never the archive's own. */
export function originalName(name) {
  if (SUFFIX.test(name)) return name.replace(SUFFIX, "") || "original";
  return `${name}.out`;
}
