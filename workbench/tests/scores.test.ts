import { basename } from "node:path";
import { folder, ntcc, read, repository, shipped, traceInPd } from "./command";
import { expect, test, withoutPickers } from "./workbench";

test("a score with a branch, a time-out and a cue is drawn from nothing, and Pd plays it alike", async ({
  bench,
  page,
}) => {
  test.slow();
  await withoutPickers(page);
  await page.goto("./");
  await bench.press("Gallery");
  await bench.press("New score");
  await expect(page.getByText("Drag here to make a box.")).toBeVisible();
  const { x, y } = await page.getByRole("group", { name: "Timeline" }).boundingBox();
  for (const [name, left, width, top] of [
    ["Intro", 30, 60, 40],
    ["Forest", 240, 90, 130],
    ["Sea", 480, 90, 200],
  ]) {
    await bench.drag({ x: x + left, y: y + top }, { x: x + left + width, y: y + top });
    await expect(bench.field("Name")).toBeFocused();
    await page.keyboard.type(`${name}\n`);
    await expect(bench.settings.getByRole("heading")).toHaveText(name);
  }
  await bench.select("object Intro");
  await bench.set("Ends when", "knock");
  await bench.set("Time-out", "2");
  await bench.has("object Intro 1s..2s");
  for (const [name, condition] of [
    ["Forest", "green"],
    ["Sea", "not green"],
  ]) {
    await bench.drag(await bench.spot("point Intro.end"), await bench.spot(`point ${name}.start`));
    await expect(bench.settings.getByRole("heading")).toHaveText(`Intro.end → ${name}.start`);
    await bench.set("Delay", "0.5");
    await bench.has(`${name}.start after 0.5s`);
    await bench.set("Only when", condition);
    await expect(bench.field("The other way round")).toBeVisible();
  }
  await bench.select("object Forest");
  await bench.field("Cue").fill("/light/1");
  await bench.field("Values").fill("0.5");
  await bench.press("Add cue");
  await bench.has('on start do send("/light/1", 0.5)');
  await expect(bench.problems).toHaveText("No problems");
  const { home, name } = await bench.download("Save");

  await page.getByLabel("Seed").fill("1");
  await bench.step(12);
  await expect(page.locator(".frame.playing")).toHaveAttribute("data-object", "Intro");
  await page.getByRole("switch", { name: "green" }).check();
  await bench.press("knock");
  await bench.step(8);
  await expect(page.locator(".frame.playing")).toHaveAttribute("data-object", "Forest");
  const knocked = await bench.trace();
  expect(knocked.outputs).toContain("17 cue /light/1 0.5");
  const outlets = ["start", "stop", "point", "cue"];
  expect(traceInPd(home, name, outlets, knocked.inputs, 20)).toEqual(knocked.outputs);

  await bench.press("Reset");
  await expect(page.getByRole("timer")).toContainText("unit 0");
  await bench.step(27);
  const left = await bench.trace();
  expect(left.outputs).toContain("25 start Sea");
  expect(traceInPd(home, name, outlets, left.inputs, 27)).toEqual(left.outputs);
});

const DUET = `object Duet 20 { // both
    texture Solo 4..10 nominal 6
    texture Both 8..16 nominal 14
    Solo starts Duet
    Solo meets Both
    Both finishes Duet
}
`;

test("related boxes follow a stretch, a clash is shown, and one history undoes both gestures and keys", async ({
  bench,
  page,
}) => {
  await bench.open("duet.score", DUET);
  const [end, solo] = [await bench.spot("point Solo.end"), await bench.spot("point Solo.start")];
  const unit = (end.x - solo.x) / 6;
  await bench.drag({ x: end.x - 11, y: end.y + 9 }, { x: end.x - 11 - 2 * unit, y: end.y + 9 }, { drops: false });
  await expect(page.locator(".follower")).toHaveCount(1);
  await page.mouse.up();
  await bench.has(DUET.replace("nominal 6", "nominal 4").replace("nominal 14", "nominal 16"));

  const both = await bench.spot("object Both");
  await bench.drag(both, { x: both.x + 9 * unit, y: both.y }, { drops: false });
  await expect(page.locator(".clash")).toContainText("the edit is impossible");
  await page.mouse.up();
  await expect(bench.alert).toContainText("Duet lasts 20");
  await expect(page.locator(".clashes").first()).toBeVisible();

  await bench.editor.click();
  await page.keyboard.press("Control+End");
  await page.keyboard.type("// x");
  await bench.has("// x");
  await bench.select("object Solo");
  await page.keyboard.press("Control+z");
  await page.keyboard.press("Control+z");
  await expect.poll(() => bench.text()).toBe(DUET);
});

test("boxes are nested and points are made by the mouse", async ({ bench, page }) => {
  await bench.open("s.score", "object Outer 6\nobject Inner 2 at 1\nbegin Outer.start\n");
  const [inner, outer] = [await bench.spot("object Inner"), await bench.spot("object Outer")];
  await bench.drag(inner, { x: inner.x, y: outer.y });
  await bench.has("object Outer 6 {\n    object Inner 2\n    Outer.start -> Inner.start after 1\n}");
  await page.mouse.dblclick(outer.x + 200, outer.y + 220);
  await bench.has("point point1 at");
  await expect(bench.field("Name")).toBeFocused();
  await page.keyboard.press("Control+z");
  await expect.poll(() => bench.text()).not.toContain("point1");
});

test("a score is made by the keyboard alone", async ({ bench, page }) => {
  await bench.open("s.score", "");
  await page.getByRole("group", { name: "Timeline" }).focus();
  await page.keyboard.press("Enter");
  await page.keyboard.press("Tab");
  await page.keyboard.type("Bell\n");
  await expect(bench.field("Name")).toBeFocused();
  await page.keyboard.press("Escape");
  await page.keyboard.press("ArrowRight");
  await bench.has("object Bell 2 at 1");
  await page.keyboard.press("Shift+ArrowRight");
  await bench.has("object Bell 3 at 1");
  await page.keyboard.press("ArrowDown");
  await expect(bench.settings.getByRole("heading")).toHaveText("Bell.end");
  await page.keyboard.press("Delete");
  await expect.poll(() => bench.text()).not.toContain("Bell");
});

test("a click fires a waiting point, and one on the ruler seeks", async ({ bench, page }) => {
  await bench.open("museum.score", read("externals/museum.score"));
  await bench.press("Play");
  await expect(page.locator(".dot.waiting")).toHaveAttribute("data-point", "Attract.end");
  await page.locator(".dot.waiting .core").click();
  await expect(page.locator('.playing[data-object="Welcome"]')).toBeAttached();
  await bench.press("Pause");
  await page.locator(".ruler").getByText("4 s", { exact: true }).click();
  await expect(page.getByRole("timer")).toContainText("unit 8");
  await expect(page.locator('.playing[data-object="Attract"]')).toBeAttached();
});

/** With the browser's own measure of each label and each line. */
function collisions(picture) {
  const labels = [...picture.querySelectorAll("text")].map((text) => ({ text: text.textContent, box: text.getBBox() }));
  const has = ({ x, y, width, height }, spot) => x < spot.x && spot.x < x + width && y < spot.y && spot.y < y + height;
  const meet = (one, other) =>
    one.x < other.x + other.width &&
    other.x < one.x + one.width &&
    one.y < other.y + other.height &&
    other.y < one.y + one.height;
  const arrows = [...picture.querySelectorAll("path.stroke, path[marker-end], path[stroke-dasharray]")];
  const spots = arrows.flatMap((path) =>
    Array.from({ length: path.getTotalLength() / 2 }, (_, step) => path.getPointAtLength(2 * step)),
  );
  const collides = (label) =>
    spots.some((spot) => has(label.box, spot)) || labels.some((other) => other !== label && meet(label.box, other.box));
  return { isDrawn: arrows.length > 3 && labels.length > 8, collide: labels.filter(collides).map(({ text }) => text) };
}

test("no label of a shipped score meets another or an arrow, here or from the command", async ({ bench, page }) => {
  for (const path of shipped(/\.score$/)) {
    await bench.open(basename(path), read(path));
    await expect(page.locator(".frame").first()).toBeAttached();
    expect(await page.locator(".picture").evaluate(collisions), path).toEqual({ isDrawn: true, collide: [] });
    await page.goto("about:blank");
    await page.setContent(ntcc(folder(), "score", "draw", repository(path)));
    expect(await page.locator("svg").evaluate(collisions), path).toEqual({ isDrawn: true, collide: [] });
  }
});
