// What can go wrong, and what to do about it.

/** A failure of the page, or a `NacrithError` that the worker passed on. */
export class Problem extends Error {
  constructor(code, message) {
    super(message);
    this.code = code;
  }
}

const ADVICE = {
  EMPTY: "Paste or type some text in it, or choose a file.",
  SEVERAL: "Drop one of them, or pack them into one file with tar and drop that.",
  FOLDER: "Drop a file from inside it, or pack it into one file with tar and drop that.",
  UNREADABLE: "Choose the file again. For a folder, pack it into one file with tar first.",
  CLASSIC: "Run “nacrith -d” on it, with its tables. If Nacrith GPU wrote it, only that program opens it.",
  DOWNLOAD: "Check your connection, and try again.",
  MODULE: "Try again. If it fails again, update your browser, or tell whoever serves this page.",
  NOT_AN_ARCHIVE: "Its name ends in .nac, so it was taken for one. To compress it, rename it.",
  DAMAGED: "Get another copy, or save its sound pieces with “nacrith -d --recover”.",
  TRUNCATED: "Get a whole copy, or save its sound pieces with “nacrith -d --recover”.",
  NEWER_ARCHIVE: "Open it with a newer release of Nacrith.",
  TABLE_ERROR: "Choose the .npz file of the table that it was compressed with, or all of them at once if there were several.",
  MODEL_ERROR: "This page runs no language model. Run “nacrith -d” on it, which says how to get the model.",
  LIMIT: "Use the nacrith command, which has no such limit.",
  OUT_OF_MEMORY: "Close other tabs and try again, or use the nacrith command.",
};

export const adviceFor = (code) => ADVICE[code] ?? "Try again with a smaller file, or use the nacrith command.";
