// What is shown under the controls. Names and messages are only ever set as text.

import { adviceFor } from "./problems.js";

export const element = (id) => document.getElementById(id);

/** These problems are the page's own, and say nothing of the file. */
const NOT_THE_FILES = ["DOWNLOAD", "MODULE"];

export function clear(status = "") {
  for (const id of ["working", "result", "choose-table"]) element(id).hidden = true;
  element("message").className = "";
  element("status").textContent = status;
  element("advice").textContent = "";
  URL.revokeObjectURL(element("download").href);
}

/** On a small screen, the outcome is below the controls and out of sight. */
const bringIntoView = () => element("outcome").scrollIntoView({ block: "nearest" });

export function showProgress(status, fraction) {
  const isNew = element("working").hidden;
  if (isNew) clear();
  element("working").hidden = false;
  element("status").textContent = status;
  if (Number.isFinite(fraction)) element("progress").value = fraction;
  else element("progress").removeAttribute("value");
  if (isNew) bringIntoView();
}

export function showProblem({ code, message }, name) {
  clear(name && !NOT_THE_FILES.includes(code) ? `${name}: ${message}` : message);
  element("message").className = "error";
  element("advice").textContent = adviceFor(code);
  element("choose-table").hidden = code !== "TABLE_ERROR";
  bringIntoView();
}

const percentage = (share) => (share < 0.001 ? "<0.1%" : `${(100 * share).toFixed(1)}%`);

export function showResult({ name, isArchive, level, output, outputName, sizes }) {
  clear("Done.");
  element("action").textContent = isArchive ? "Decompressed" : "Compressed";
  element("name").textContent = name;
  element("how").textContent = isArchive ? "" : `at level ${level}`;
  for (const [id, size] of Object.entries(sizes)) {
    const [, bytes, share, bar] = element(id).cells;
    bytes.textContent = `${size.toLocaleString("en")} ${size === 1 ? "byte" : "bytes"}`;
    share.textContent = sizes.original ? percentage(size / sizes.original) : "";
    bar.firstChild.value = size / Math.max(...Object.values(sizes));
  }
  // What went in is the first row, and what came out is the last.
  const [first, last] = isArchive ? ["nacrith", "original"] : ["original", "nacrith"];
  element("gzip").before(element(first));
  element("gzip").after(element(last));
  element("nacrith").cells[0].textContent = isArchive ? "archive" : "Nacrith";
  element("gzip").hidden = element("about").hidden = isArchive;
  element("no-gain").hidden = isArchive || sizes.nacrith < sizes.original;
  const link = { href: URL.createObjectURL(output), download: outputName, textContent: `Download ${outputName}` };
  Object.assign(element("download"), link);
  element("result").hidden = false;
  bringIntoView();
}
