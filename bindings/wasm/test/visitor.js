// Uses the page as a visitor does, in Chromium or Firefox.

import assert from "node:assert/strict";
import { mkdir, mkdtemp, readFile, readdir, rm, stat, writeFile } from "node:fs/promises";
import { resolve } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";

import puppeteer from "puppeteer-core";

import { serve } from "./site.js";

const TIMEOUT = 120_000;

export const BROWSERS = {
  chromium: { executablePath: process.env.CHROMIUM, args: process.getuid?.() === 0 ? ["--no-sandbox"] : [] },
  firefox: { executablePath: process.env.FIREFOX, browser: "firefox" },
};

export const launch = (name) => puppeteer.launch({ ...BROWSERS[name], timeout: TIMEOUT });

/** Runs `use` with a new visitor and a new server. The page must throw nothing. */
export async function visit(browserName, browser, use) {
  const [site, downloads, errors] = [await serve(), resolve(await mkdtemp("downloads")), []];
  const context = await browser.createBrowserContext({ downloadBehavior: { policy: "allow", downloadPath: downloads } });
  try {
    const page = await context.newPage();
    page.setDefaultTimeout(TIMEOUT);
    page.on("pageerror", (error) => errors.push(error));
    const visitor = new Visitor(browserName, page, site, downloads);
    await visitor.resize(900, 780);
    await use(visitor);
    assert.deepEqual(errors, []);
  } finally {
    await context.close();
    site.close();
  }
}

class Visitor {
  constructor(browserName, page, site, downloads) {
    Object.assign(this, { browserName, page, site, downloads });
  }

  async open() {
    await this.page.goto(this.site.url);
    await this.page.waitForSelector("#compress:enabled");
  }

  resize(width, height) {
    return this.page.setViewport({ width, height });
  }

  /** What can be read in an element, with single spaces. */
  text(selector) {
    return this.page.$eval(selector, (node) => (node.checkVisibility() ? node.innerText.replace(/\s+/g, " ").trim() : ""));
  }

  async compressText(text) {
    await this.page.locator("#text").fill(text);
    await this.page.click("#compress");
  }

  async choose(name, bytes) {
    const path = resolve(await mkdtemp("chosen"), name);
    await writeFile(path, bytes);
    await this.pick("#file", path);
    return path;
  }

  async pick(input, ...paths) {
    await (await this.page.$(input)).uploadFile(...paths);
  }

  /** Drops files, given as `{name: text}`. */
  drop(files) {
    return this.page.evaluate((files) => {
      const dataTransfer = new DataTransfer();
      for (const [name, text] of Object.entries(files)) dataTransfer.items.add(new File([text], name));
      document.body.dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true, cancelable: true }));
    }, files);
  }

  /** Waits for the work to end, and gives the result's heading. */
  async result() {
    await this.page.waitForSelector("#result:not([hidden]), #message.error");
    assert.equal(await this.text("#message"), "Done.");
    return this.text("#result h2");
  }

  /** Waits for an error, which must look like one, and say what happened and what to do. */
  async expectError(happened, advice) {
    await this.page.waitForSelector("#result:not([hidden]), #message.error");
    assert.match(await this.text("#status"), happened);
    assert.match(await this.text("#advice"), advice);
    const background = await this.page.$eval("#message", (node) => getComputedStyle(node).backgroundColor);
    const [red, green, blue] = background.match(/\d+/g).map(Number);
    assert.ok(red > 2 * green && red > 2 * blue, background);
    assert.equal((await this.text("#result")) + (await this.text("#working")), "");
  }

  /** Clicks the link, and gives the name and bytes of the file that the browser saves. */
  async download() {
    await this.page.click("#download");
    for (const deadline = Date.now() + TIMEOUT; Date.now() < deadline; await sleep(50)) {
      // Until it is whole, the file is empty or has a temporary name.
      const [name, ...others] = await readdir(this.downloads);
      if (!name || others.length || /^\.|\.(crdownload|part)$/.test(name)) continue;
      const path = `${this.downloads}/${name}`;
      if (!(await stat(path).catch(() => undefined))?.size) continue;
      const bytes = await readFile(path);
      await rm(path);
      return [name, bytes];
    }
    assert.fail("nothing was saved");
  }

  /** The elements must be shown whole in the window, and the page must not scroll sideways. */
  async expectInView(...selectors) {
    const { width, height, pageWidth } = await this.page.$eval("html", (html) => ({
      width: html.clientWidth,
      height: html.clientHeight,
      pageWidth: html.scrollWidth,
    }));
    assert.ok(pageWidth <= width, `the page is ${pageWidth} pixels wide, in a window of ${width}`);
    for (const selector of selectors) {
      const box = await this.box(selector);
      const isInside = box.left >= 0 && box.top >= 0 && box.right <= width && box.bottom <= height;
      assert.ok(box.width > 0 && isInside, `${selector} is at ${JSON.stringify(box)}, in ${width} × ${height}`);
    }
  }

  async screenshot(subject) {
    const folder = `${process.env.BUILT}/screenshots`;
    await mkdir(folder, { recursive: true });
    await this.page.screenshot({ path: `${folder}/${this.browserName}-${subject}.png`, captureBeyondViewport: false });
  }

  box(selector) {
    return this.page.$eval(selector, (node) => node.getBoundingClientRect().toJSON());
  }
}
