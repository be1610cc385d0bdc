// The page, in Chromium and in Firefox.

import assert from "node:assert/strict";
import { mkdtemp, readFile, rm } from "node:fs/promises";
import { resolve } from "node:path";
import { after, before, describe, test } from "node:test";
import { pathToFileURL } from "node:url";
import { gzipSync } from "node:zlib";

import { MODULE, PAGE } from "./site.js";
import { LEVEL_FLAGS, command, golden, goldenPath, prose } from "./support.js";
import { BROWSERS, launch, visit } from "./visitor.js";

const story = golden("v1/inputs/story");
const fromCheckout = (path) => readFile(`${process.env.CHECKOUT}/${path}`);
const notFound = (response) => response.writeHead(404).end();

const TESTS = {
  async "another level runs again, is named, and gives the command's bytes"(visitor) {
    const text = prose(20_000);
    await visitor.open();
    await visitor.choose("a.txt", text);
    assert.equal(await visitor.result(), "Compressed a.txt at level default");
    const levels = await visitor.page.$$eval("#level option", (options) => options.map(({ value }) => value));
    assert.deepEqual(levels, Object.keys(LEVEL_FLAGS));
    for (const level of levels) {
      await visitor.page.select("#level", level);
      const archive = command(text, LEVEL_FLAGS[level]);
      assert.equal(await visitor.result(), `Compressed a.txt at level ${level}`);
      assert.equal(await visitor.text("#nacrith td"), `${archive.length.toLocaleString("en")} bytes`);
      assert.deepEqual(await visitor.download(), ["a.txt.nac", archive]);
    }
    assert.deepEqual(visitor.site.requests.filter((request) => request.endsWith(".wasm")), [`GET ${MODULE}`]);
  },

  async "a result goes when its text is edited"(visitor) {
    await visitor.open();
    await visitor.compressText("Some text.");
    await visitor.result();
    await visitor.page.type("#text", "!");
    assert.equal(await visitor.text("#outcome"), "");
  },

  async "long work can be stopped, or replaced by another level"(visitor) {
    const text = prose(6_000_000);
    const compressing = () => visitor.page.waitForSelector("#status::-p-text(Compressing)");
    await visitor.open();
    await visitor.page.select("#level", "best");
    await visitor.choose("long.txt", text);
    await compressing();
    await visitor.page.click("#stop");
    assert.equal(await visitor.text("#outcome"), "Stopped.");
    await visitor.choose("long.txt", text);
    await compressing();
    await visitor.page.select("#level", "turbo");
    assert.equal(await visitor.result(), "Compressed long.txt at level turbo");
    assert.deepEqual(await visitor.download(), ["long.txt.nac", command(text, "--turbo")]);
  },

  async "results and errors come into view, and fit, on small screens"(visitor) {
    const name = "a_server_log_with_a_long_name_and_no_spaces_in_it_2026-01-01.log";
    await visitor.open();
    await visitor.page.select("#level", "turbo");
    for (const [width, height] of [[320, 568], [360, 640], [667, 375], [1280, 625]]) {
      const toTop = () => visitor.page.evaluate(() => scrollTo(0, 0));
      await visitor.resize(width, height);
      await toTop();
      await visitor.choose(name, Buffer.alloc(12_000_000, "\0\x01 a record\n"));
      await visitor.result();
      await visitor.expectInView("#result h2", "#result table", "#download");
      for (const row of ["#original", "#gzip", "#nacrith"]) {
        assert.ok((await visitor.box(`${row} meter`)).width > 200, `the bar of ${row}, at ${width} pixels`);
      }
      await visitor.screenshot(`result-${width}`);
      await toTop();
      await visitor.choose(`${name}.nac`, golden("v1/story.golden-fast.nac"));
      await visitor.expectError(/needs table/, /Choose/);
      await visitor.expectInView("#status", "#advice", "#choose-table");
      await visitor.screenshot(`error-${width}`);
    }
  },

  async "an archive of any name is called decompressed, and its text gets another name"(visitor) {
    await visitor.open();
    for (const [name, saved] of [["UP.TXT.NAC", "UP.TXT"], ["notes.bak", "notes.bak.out"], [".nac", "original"]]) {
      await visitor.choose(name, command(story));
      assert.equal(await visitor.result(), `Decompressed ${name}`);
      assert.deepEqual(await visitor.download(), [saved, story]);
    }
    await visitor.screenshot("decompressed");
  },

  async "a classic archive is named, and text that starts like one is compressed"(visitor) {
    await visitor.open();
    for (const fixture of ["mixed.nc5", "mixed.nc3", "corpus.tc1"]) {
      await visitor.choose("old.dat", await fromCheckout(`nacrith-classic/tests/fixtures/${fixture}`));
      await visitor.expectError(/^old.dat: this is a classic archive/, /nacrith -d/);
    }
    for (const text of ["TC01\tpassed\nTC02\tfailed\n", "\xc1NGEL"]) {
      await visitor.choose("text", Buffer.from(text, "latin1"));
      assert.equal(await visitor.result(), "Compressed text at level default");
    }
  },

  async "an archive that needs a table asks for it, and opens with it"(visitor) {
    await visitor.open();
    await visitor.choose("story.nac", golden("v1/story.golden-fast.nac"));
    await visitor.expectError(/^story.nac: the archive needs table \w+/, /Choose the .npz file/);
    await visitor.pick("#table", goldenPath("v1/inputs/story"));
    await visitor.expectError(/the table: /, /Choose the .npz file/);
    assert.equal(await visitor.text("#choose-table"), "Choose the table");
    await visitor.pick("#table", goldenPath("v1/counts-only.npz"), goldenPath("v1/golden.npz"));
    assert.equal(await visitor.result(), "Decompressed story.nac");
    assert.deepEqual(await visitor.download(), ["story", story]);
  },

  async "any other archive that can't be opened has a next step"(visitor) {
    await visitor.open();
    for (const [archive, happened, advice] of [
      [story, /not a Nacrith archive/, /rename it/],
      [command(story).subarray(0, 40), /cut short/, /--recover/],
      [golden("v1/invalid/checksum.content.nac"), /damaged/, /--recover/],
      [golden("v1/invalid/newer.version.nac"), /newer Nacrith/, /newer release/],
      [await fromCheckout("nacrith-lm/tests/golden/capitals.fast.nac"), /language model/, /nacrith -d/],
    ]) {
      await visitor.choose("a.nac", archive);
      await visitor.expectError(happened, advice);
    }
  },

  async "a folder is an error"(visitor) {
    await visitor.open();
    if (visitor.browserName === "chromium") {
      const data = { items: [], files: [resolve(await mkdtemp("photos"))], dragOperationsMask: 1 };
      await visitor.page.mouse.dragEnter({ x: 20, y: 20 }, data);
      await visitor.page.mouse.dragOver({ x: 20, y: 20 }, data);
      await visitor.page.mouse.drop({ x: 20, y: 20 }, data);
    } else {
      // Firefox can't be made to drag from the disk, so a file passes for a folder.
      await visitor.page.evaluate(() => void (DataTransferItem.prototype.webkitGetAsEntry = () => ({ isDirectory: true })));
      await visitor.drop({ photos: "" });
    }
    await visitor.expectError(/^photos\w*: this is a folder/, /a file from inside it/);
  },

  async "a file that is gone is an error"(visitor) {
    await visitor.open();
    const path = await visitor.choose("a.txt", story);
    await visitor.result();
    await rm(path);
    await visitor.page.select("#level", "fast");
    await visitor.expectError(/^a.txt: it can't be read/, /Choose the file again/);
  },

  async "two files are an error, and one is compressed"(visitor) {
    await visitor.open();
    await visitor.drop({ "a.txt": "One.", "b.txt": "Two." });
    await visitor.expectError(/2 files were dropped/, /Drop one of them/);
    await visitor.drop({ "a.txt": "One." });
    assert.equal(await visitor.result(), "Compressed a.txt at level default");
  },

  async "an empty box is an error"(visitor) {
    await visitor.open();
    await visitor.page.click("#compress");
    await visitor.expectError(/The box is empty/, /Paste or type/);
  },

  async "a failed download is an error, and trying again works"(visitor) {
    const cut = (response, body) => response.write(body.subarray(0, 1 << 20), () => response.destroy());
    await visitor.open();
    for (const [path, fault, happened] of [
      [MODULE, notFound, /could not be downloaded: .* 404/],
      [MODULE, cut, /could not be downloaded: the connection failed/],
      [MODULE, (response) => response.end("<p>Log in to use this network."), /doesn't run/],
      ["/worker.js", notFound, /scripts could not be downloaded/],
    ]) {
      visitor.site.faults.set(path, fault);
      await visitor.compressText("Some text.");
      await visitor.expectError(happened, /try again/i);
    }
    await visitor.page.click("#compress");
    await visitor.result();
    assert.deepEqual(await visitor.download(), ["text.txt.nac", command("Some text.")]);
  },

  async "a missing script is an error"(visitor) {
    visitor.site.faults.set("/view.js", notFound);
    await visitor.page.goto(visitor.site.url);
    await visitor.expectError(/could not be downloaded/, /reload/);
  },

  async "the page opened as a file says how to serve it"(visitor) {
    await visitor.page.goto(pathToFileURL(`${PAGE}/index.html`).href);
    await visitor.expectError(/opened as a file/, /http\.server/);
    await visitor.screenshot("file");
  },

  async "the first run gives the download's size and progress, though the server compresses it"(visitor) {
    const module = await readFile(`${PAGE}${MODULE}`);
    const [size, packed] = [(module.length / 1e6).toFixed(1), gzipSync(module, { level: 1 })];
    const half = packed.length >> 1;
    const stalled = new Promise((resolve) =>
      visitor.site.faults.set(MODULE, (response) => {
        response.setHeader("Content-Encoding", "gzip").write(packed.subarray(0, half));
        resolve(response);
      }),
    );
    await visitor.open();
    assert.ok((await visitor.text("#first-run")).endsWith(`: ${size} MB.`));
    await visitor.screenshot("start");
    await visitor.compressText("Some text.");
    await visitor.page.waitForFunction(() => document.getElementById("progress").value > 0.2);
    assert.match(await visitor.text("#status"), new RegExp(`^Downloading the codec: [\\d.]+ of ${size} MB$`));
    assert.ok((await visitor.page.$eval("#progress", (bar) => bar.value)) < 0.8);
    await visitor.screenshot("downloading");
    (await stalled).end(packed.subarray(half));
    await visitor.result();
    assert.equal(await visitor.text("#first-run"), "");
  },

  async "a stalled download can be stopped, and starts afresh"(visitor) {
    visitor.site.faults.set(MODULE, (response, body) => response.write(body.subarray(0, 1 << 20)));
    await visitor.open();
    await visitor.compressText("Some text.");
    await visitor.page.waitForSelector("#progress[value]");
    await visitor.page.click("#stop");
    assert.equal(await visitor.text("#outcome"), "Stopped.");
    await visitor.page.click("#compress");
    assert.equal(await visitor.result(), "Compressed text.txt at level default");
  },
};

for (const name of Object.keys(BROWSERS)) {
  describe(name, () => {
    let browser;
    before(async () => (browser = await launch(name)));
    after(() => browser.close());
    for (const [title, run] of Object.entries(TESTS)) test(title, () => visit(name, browser, run));
  });
}
