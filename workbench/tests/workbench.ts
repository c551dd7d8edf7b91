// The page, as the tests drive it.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { deflateSync } from "node:zlib";
import { test as base, expect } from "@playwright/test";
import { folder, lines } from "./command";

export { expect };

export function link(name, text, imports = {}) {
  return `#piece=${deflateSync(JSON.stringify({ name, texts: { [name]: text, ...imports } })).toString("base64url")}`;
}

export class Workbench {
  constructor(page) {
    this.page = page;
    this.editor = page.getByRole("textbox", { name: "Text", exact: true });
    this.problems = page.getByRole("list", { name: "Problems" });
    this.settings = page.getByRole("complementary", { name: /Settings|Palette/ });
    this.alert = page.getByRole("alert");
  }

  async open(name, text, imports) {
    await this.page.goto("about:blank");
    await this.page.goto(`./${link(name, text, imports)}`);
    await expect(this.problems.locator("li").first()).toBeVisible();
  }

  /** The main file of the piece that was changed last. The editor itself has only the lines that are seen. */
  text() {
    return this.page.evaluate(() => {
      const drafts = Object.keys(localStorage).filter((key) => key.startsWith("ntcc.piece."));
      const [{ main, files }] = drafts
        .map((key) => JSON.parse(localStorage[key]))
        .sort((one, other) => other.time - one.time);
      return new Map(files).get(main).text;
    });
  }

  async has(words) {
    await expect.poll(() => this.text()).toContain(words);
    await expect(this.page.locator("[aria-busy=true]")).toHaveCount(0);
  }

  press(name, within = this.page) {
    return within.getByRole("button", { name, exact: true }).first().click();
  }

  field(name) {
    return this.settings.getByLabel(name, { exact: true });
  }

  /** Selects a shape of a score, and waits for its settings. */
  async select(key, title = key.split(" ")[1]) {
    await this.page.locator(`g[data-key="${key}"]`).scrollIntoViewIfNeeded();
    const { x, y } = await this.spot(key);
    await this.page.mouse.click(x, y);
    await expect(this.settings.getByRole("heading")).toHaveText(title);
  }

  async set(name, value) {
    await this.field(name).fill(value);
    await this.field(name).press("Enter");
  }

  /** Where a shape is best taken hold of. */
  spot(key) {
    return this.page.locator(`g[data-key="${key}"]`).evaluate((shape) => {
      const path = shape.querySelector("path");
      const { left, top, width, height } = shape.getBoundingClientRect();
      if (!path)
        return shape.matches(".dot") ? { x: left + width / 2, y: top + height / 2 } : { x: left + 20, y: top + 13 };
      const { x, y } = path.getPointAtLength(path.getTotalLength() - 14).matrixTransform(path.getScreenCTM());
      return { x, y };
    });
  }

  async drag(from, to, { drops = true } = {}) {
    await this.page.mouse.move(from.x, from.y);
    await this.page.mouse.down();
    await this.page.mouse.move(to.x, to.y, { steps: 6 });
    if (drops) await this.page.mouse.up();
  }

  async step(units) {
    const before = Number((await this.page.getByRole("timer").innerText()).split("unit ")[1]);
    const known = this.page.getByRole("heading", { name: /^Known in unit/ });
    const first = (await known.isVisible()) ? before + 1 : before;
    for (let unit = first; unit < first + units; unit++) {
      await this.press("Step");
      await expect(known).toHaveText(`Known in unit ${unit}`);
    }
  }

  async download(button, within = this.page) {
    const [download] = await Promise.all([this.page.waitForEvent("download"), this.press(button, within)]);
    const home = folder();
    await download.saveAs(join(home, download.suggestedFilename()));
    return {
      home,
      name: download.suggestedFilename(),
      text: readFileSync(join(home, download.suggestedFilename()), "utf8"),
    };
  }

  /** What the page shows of a run, and the inputs that it has noted. */
  async trace() {
    await this.page.getByRole("tab", { name: "Trace" }).click();
    const inputs = lines((await this.download("Save the inputs")).text).slice(1);
    return {
      inputs,
      outputs: lines(await this.page.getByRole("tabpanel", { name: "Trace" }).locator("pre").innerText()),
    };
  }
}

/** Each test also fails on an error in the page, and on any request but for the page's own files. */
export const test = base.extend({
  bench: async ({ page, baseURL }, use) => {
    const troubles = [];
    page.on("pageerror", (error) => troubles.push(error.message));
    page.on("console", (message) => message.type() === "error" && troubles.push(message.text()));
    page.on(
      "request",
      (request) => /^http/.test(request.url()) && !request.url().startsWith(baseURL) && troubles.push(request.url()),
    );
    await use(new Workbench(page));
    expect(troubles).toEqual([]);
  },
});

/** As in a browser that can only download. */
export function withoutPickers(page) {
  return page.addInitScript(() => {
    for (const name of ["showOpenFilePicker", "showSaveFilePicker", "showDirectoryPicker"]) window[name] = undefined;
  });
}
