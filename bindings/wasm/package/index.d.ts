/** Any bytes, such as a `Uint8Array` or Node's `Buffer`. At most 1 GiB. */
export type Bytes = ArrayBuffer | ArrayBufferView;

/**
 * Loads the WebAssembly module, once. Await it before anything else. By default the module is
 * `nacrith_bg.wasm` beside this file; `source` gives another URL, or its bytes. In Node it may also
 * be a path or a `file:` URL. After a failure, it can be called again.
 */
export function init(source?: string | URL | Bytes): Promise<void>;

export interface Options {
  /** Tables that take the place of the English one. Decompression always has that too. */
  tables?: readonly Table[];
  /** Called with counts of original bytes. An exception in it stops the work, and is rethrown. */
  onProgress?: (done: number, total: number) => void;
}

export interface CompressOptions extends Options {
  /** Decompression takes about as long as compression did. */
  level?: "turbo" | "fast" | "default" | "best";
}

export interface DecompressOptions extends Options {
  /** The most bytes to give. A small archive can hold a great deal. */
  outputLimit?: number;
}

/** Compresses bytes, or a string as UTF-8. */
export function compress(data: string | Bytes, options?: CompressOptions): Uint8Array<ArrayBuffer>;

/** Decompresses an archive, or several that were joined. */
export function decompress(archive: Bytes, options?: DecompressOptions): Uint8Array<ArrayBuffer>;

/** What was learned from a corpus. An archive can't be opened without its table. */
export class Table {
  /** Copies a table from the bytes of its `.npz` file, and checks it. */
  constructor(bytes: Bytes);
  /** The embedded table. */
  static english(): Table;
  /** A hash of the content, by which archives name the table. */
  readonly id: string;
}

/** A failure of the codec. A wrong argument is a `TypeError` or `RangeError` instead. */
export class NacrithError extends Error {
  private constructor();
  /** Later releases may add codes. */
  readonly code:
    | "NOT_AN_ARCHIVE"
    | "DAMAGED"
    | "TRUNCATED"
    | "NEWER_ARCHIVE"
    | "TABLE_ERROR"
    | "MODEL_ERROR"
    | "LIMIT"
    | "OUT_OF_MEMORY";
}
