// Runs the codec in a worker, which is kept for the next job.

import { Problem } from "./problems.js";

let idleWorker;

/** Gives a job to worker.js. The codec blocks, so `signal` ends the worker to stop it. */
export async function code(job, report, signal) {
  signal.throwIfAborted();
  report("Starting…");
  const worker = idleWorker ?? new Worker("worker.js", { type: "module" });
  idleWorker = undefined;
  try {
    const result = await new Promise((resolve, reject) => {
      signal.onabort = () => reject(signal.reason);
      worker.onerror = () => reject(new Problem("DOWNLOAD", "The codec's scripts could not be downloaded."));
      worker.onmessage = ({ data }) => {
        if (data.error) reject(new Problem(data.error.code, data.error.message));
        else if (data.output) resolve(data);
        else report(data.status, data.fraction);
      };
      worker.postMessage(job);
    });
    idleWorker = worker;
    return result;
  } catch (error) {
    worker.terminate();
    throw error;
  }
}
