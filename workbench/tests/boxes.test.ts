import { traceInPd } from "./command";
import { expect, test, withoutPickers } from "./workbench";

test("a model is made from boxes, lights up as it runs, and Pd plays it alike", async ({ bench, page }) => {
  test.slow();
  await withoutPickers(page);
  await page.goto("./");
  await bench.press("Gallery");
  await bench.press("New model");
  await bench.field("Name").fill("pitch");
  await bench.field("Is").selectOption("output");
  await bench.field("Holds").selectOption("pitch or velocity");
  await bench.press("Declare");
  await bench.has("output pitch : 0..127");
  const box = (name) => page.getByRole("group", { name, exact: true });
  const choose = (name) => box(name).locator(".word").first().click();
  const make = async (chip, label, typed, made) => {
    await bench.press(chip, bench.settings);
    await expect(page.locator(".box.selected > .head").getByLabel(label)).toBeFocused();
    await page.keyboard.type(`${typed}\n`);
    await expect(box(made)).toBeVisible();
  };
  await choose("skip");
  await make("tell", "what holds", "pitch = 60", "tell pitch = 60");
  await bench.field("as a choice").check();
  await make("tell", "what holds", "pitch = 67", "tell pitch = 67");
  await make("next", "units", "2", "next 2");
  await choose("one of");
  await make("whenever", "condition", "pedal", "whenever pedal do");
  await bench.has("input pedal : bool\n\nmain = whenever pedal do (tell(pitch = 60) + next^2 tell(pitch = 67))");

  const [first, second] = [await box("tell pitch = 60").boundingBox(), await box("next 2").boundingBox()];
  await bench.drag({ x: second.x + 14, y: second.y + 12 }, { x: first.x + 12, y: first.y + 12 });
  await bench.has("do (next^2 tell(pitch = 67) + tell(pitch = 60))");
  await expect(bench.problems).toHaveText("No problems");
  const { home, name } = await bench.download("Save");

  await page.getByLabel("Seed").fill("1");
  for (let round = 0; round < 6; round++) {
    await bench.press("pedal");
    await bench.step(1);
    await expect(box("whenever pedal do")).toHaveClass(/acted/);
    await expect(page.locator(".members > .acted")).toHaveCount(1);
    await bench.step(2);
    await expect(box("whenever pedal do")).toHaveClass(/pending/);
  }
  const { inputs, outputs } = await bench.trace();
  expect(new Set(outputs.map((line) => line.split(" ")[2]))).toEqual(new Set(["60", "67"]));
  expect(traceInPd(home, name, ["pitch"], inputs, 18)).toEqual(outputs);
});

test("boxes are moved, typed in and removed by the keyboard", async ({ bench, page }) => {
  await bench.open("m.ntcc", "output é : int // kept\nmain = tell(é = 1) || next tell(é = 2)\n");
  await page.getByRole("group", { name: "Boxes" }).focus();
  for (const key of ["ArrowDown", "ArrowDown", "Alt+ArrowDown"]) await page.keyboard.press(key);
  await bench.has("main = next tell(é = 2) || tell(é = 1)");
  await expect(page.getByRole("group", { name: "tell é = 1" })).toBeFocused();
  for (const key of ["Enter", "End", "=", "=", "Enter"]) await page.keyboard.press(key);
  await expect(bench.alert).toContainText("is not an operator");
  await page.keyboard.press("Delete");
  await expect.poll(() => bench.text()).toBe("output é : int // kept\nmain = next tell(é = 2)\n");
});

test("typing goes on from one field into the next", async ({ bench, page }) => {
  await bench.open("m.ntcc", "cell c : int = 0\ncell d : int = 0\nmain = c := 1");
  await page.getByRole("group", { name: "Boxes" }).getByLabel("name").last().fill("d");
  await page.keyboard.press("Tab");
  await page.keyboard.type("2");
  await bench.has("main = d := 1");
  await page.keyboard.type("3\n");
  await bench.has("main = d := 23");
});
