// What the controls do. One job runs at a time, and a new one takes its place.

import { code } from "./codec.js";
import { download, forgetDownload, megabytes, stopDownload } from "./download.js";
import { isArchive, originalName } from "./files.js";
import { Problem } from "./problems.js";
import { clear, element, showProblem, showProgress, showResult } from "./view.js";

const MODULE_BYTES = Number(element("first-run").dataset.bytes);

/** The job that is running or shown: `{ file, isPasted, isArchive, tables }`. */
let current;
let controller = new AbortController();

function forget() {
  controller.abort();
  controller = new AbortController();
  current = undefined;
}

async function start(job) {
  forget();
  current = job;
  const { signal } = controller;
  const { file, tables = [] } = job;
  const level = element("level").value;
  const report = (status, fraction) => signal.aborted || showProgress(status, fraction);
  try {
    report("Reading…");
    job.isArchive = !job.isPasted && (await isArchive(file));
    signal.throwIfAborted();
    const module = await download(MODULE_BYTES, report);
    element("first-run").hidden = true;
    const { output, sizes } = await code({ module, file, tables, level, isArchive: job.isArchive }, report, signal);
    const outputName = job.isArchive ? originalName(file.name) : `${file.name}.nac`;
    showResult({ name: file.name, isArchive: job.isArchive, level, output, outputName, sizes });
  } catch (error) {
    if (error.code === "MODULE") forgetDownload();
    if (!signal.aborted) showProblem(error, file.name);
  }
}

function refuse(problem, name) {
  forget();
  showProblem(problem, name);
}

function stop() {
  controller.abort();
  stopDownload();
  clear("Stopped.");
}

function connectPicker(button, input, onFiles) {
  element(button).onclick = () => element(input).click();
  element(input).onchange = ({ target }) => {
    if (target.files.length) onFiles([...target.files]);
    // So that the same file can be chosen again.
    target.value = "";
  };
}

element("first-run").textContent = `The first run downloads the codec and its English table: ${megabytes(MODULE_BYTES)} MB.`;
element("compress").onclick = () => {
  const text = element("text").value;
  if (text) start({ file: new File([text], "text.txt"), isPasted: true });
  else refuse(new Problem("EMPTY", "The box is empty."));
};
connectPicker("choose", "file", ([file]) => start({ file }));
connectPicker("choose-table", "table", (tables) => current && start({ ...current, tables }));
element("stop").onclick = stop;

// A result must not outlast the level or the text that it was made from.
element("level").onchange = () => {
  if (current && !current.isArchive) start(current);
};
element("text").oninput = () => {
  if (current && !current.isPasted) return;
  forget();
  clear();
};

document.ondragover = (event) => event.preventDefault();
document.ondrop = (event) => {
  const { files, items } = event.dataTransfer;
  if (!files.length) return;
  event.preventDefault();
  if (files.length > 1) {
    refuse(new Problem("SEVERAL", `${files.length} files were dropped, and this page takes one at a time.`));
  } else if ([...items].some((item) => item.webkitGetAsEntry()?.isDirectory)) {
    refuse(new Problem("FOLDER", "this is a folder, and this page takes one file"), files[0].name);
  } else {
    start({ file: files[0] });
  }
};
