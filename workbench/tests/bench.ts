// Prints the workbench's figures. It judges nothing.
import { readdirSync, readFileSync } from "node:fs";
import { basename } from "node:path";
import { gzipSync } from "node:zlib";
import { BLOCK, Instance } from "../src/rust/instance";
import { pack, unpack } from "../src/rust/parcels";
import { read, repository, shipped } from "./command";
import { expect, test } from "./workbench";

function summary(times) {
  const sorted = times.toSorted((one, other) => one - other);
  const at = (share) => sorted[Math.round(share * (sorted.length - 1))].toFixed(1);
  return `${at(0.5)} ms at the median, ${at(0.95)} at the 95th percentile and ${at(1)} at worst, of ${sorted.length}`;
}

test("size", () => {
  const files = ["index.html", ...readdirSync(repository("workbench/dist/assets")).map((name) => `assets/${name}`)];
  const bytes = files.reduce(
    (sum, file) => sum + gzipSync(readFileSync(repository(`workbench/dist/${file}`))).length,
    0,
  );
  console.log(`all its files, by gzip: ${(bytes / 1e6).toFixed(2)} MB`);
});

test("from a key to the list of problems", async ({ bench, page }) => {
  const [path] = shipped(/\.ntcc$/).toSorted((one, other) => read(other).length - read(one).length);
  await bench.open(basename(path), `${read(path)}const ever = never`);
  await bench.editor.click();
  await page.keyboard.press("Control+End");
  await bench.problems.evaluate((list) => {
    window.times = [];
    addEventListener("keydown", (event) => (window.pressed = event.timeStamp), true);
    new MutationObserver(() => window.times.push(performance.now() - window.pressed)).observe(list, {
      childList: true,
    });
  });
  for (let round = 0; round < 20; round++) {
    for (const [key, said] of [
      ["9", "unknown name"],
      ["Backspace", "No problems"],
    ]) {
      await page.keyboard.press(key);
      await expect(bench.problems).toContainText(said);
      await page.waitForTimeout(150);
    }
  }
  const times = await page.evaluate(() => window.times);
  console.log(`${basename(path)}, an error appears: ${summary(times.filter((_, position) => position % 2 === 0))}`);
  console.log(`${basename(path)}, an error goes: ${summary(times.filter((_, position) => position % 2 === 1))}`);
});

test("dragging among 500 boxes", async ({ bench, page }) => {
  const boxes = Array.from(
    { length: 500 },
    (_, box) => `object B${box} ${2 + (box % 5)}\n${box < 20 ? "begin" : `B${box - 20}.end ->`} B${box}.start\n`,
  );
  await bench.open("many.score", boxes.join(""));
  const from = await bench.spot("object B20");
  await page.evaluate(() => {
    window.frames_ = [];
    const note = (time) => window.frames_.push(time) && requestAnimationFrame(note);
    addEventListener("pointerdown", () => requestAnimationFrame(note));
  });
  await page.mouse.move(from.x, from.y);
  await page.mouse.down();
  for (let step = 0; step < 240; step++) await page.mouse.move(from.x + 150 * (1 - Math.cos(step / 14)), from.y);
  const frames = await page.evaluate(() => window.frames_);
  console.log(`between frames of a drag: ${summary(frames.slice(1).map((time, position) => time - frames[position]))}`);
  const drawn = page.evaluate(
    () =>
      new Promise((resolve) =>
        addEventListener("pointerup", ({ timeStamp }) => {
          new MutationObserver(() => resolve(performance.now() - timeStamp)).observe(
            document.querySelector(".picture"),
            { childList: true },
          );
        }),
      ),
  );
  await page.waitForTimeout(100);
  await page.mouse.up();
  console.log(`from the drop to the new drawing: ${(await drawn).toFixed()} ms`);
});

test("signal models, in Node", () => {
  const module = new WebAssembly.Module(
    readFileSync(repository("target/web/wasm32-unknown-unknown/web/ntcc_web.wasm")),
  );
  for (const path of ["externals/karplus.ntcc", "examples/synth.ntcc"]) {
    const instance = new Instance(module, Date.now, () => undefined);
    const checked = instance.call(
      pack({ question: { check: { files: { name: path, texts: { [path]: read(path) } }, arguments: {} } } }),
    );
    const load = { sources: unpack(checked.json).playable.sources, arguments: {}, seed: 1, rate: 48000, tempo: 1 };
    instance.call(pack({ order: { load } }, checked.attachment));
    const notes = Array.from({ length: 8 }, (_, voice) => ({ midi: [0x90, 60 + voice, 80] }));
    for (const order of [{ send: "gate 1" }, ...notes, { run: true }]) instance.call(pack({ order }));
    const second = () => {
      const start = performance.now();
      for (let block = 0; block < 48000 / BLOCK; block++) instance.render();
      return performance.now() - start;
    };
    console.log(`${basename(path)}, a second of sound: ${summary(Array.from({ length: 15 }, second).slice(5))}`);
  }
});
