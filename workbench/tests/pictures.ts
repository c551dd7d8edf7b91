// Takes a picture of every view, into test-results. The README's are among them.
import { read } from "./command";
import { expect, test } from "./workbench";

for (const colorScheme of ["light", "dark"]) {
  test(colorScheme, async ({ bench, page }) => {
    const take = (name) => page.screenshot({ path: `test-results/${name}-${colorScheme}.png` });
    const playTo = (unit) =>
      expect
        .poll(async () => Number((await page.getByRole("timer").innerText()).split("unit ")[1]), { intervals: [50] })
        .toBeGreaterThan(unit);
    await page.emulateMedia({ colorScheme });
    await page.goto("./");
    await page.getByLabel("Seed").fill("3");
    await bench.press("Play");
    await playTo(63);
    await page.getByRole("group", { name: "next 8" }).focus();
    await take("boxes");
    await bench.press("Gallery");
    await take("gallery");

    await page.setViewportSize({ width: 1720, height: 860 });
    await bench.open("museum_show.score", read("externals/museum_show.score"));
    for (const [name, key, presses] of [
      ["Width of the text", "ArrowLeft", 5],
      ["Height of the run", "ArrowUp", 4],
    ]) {
      for (let press = 0; press < presses; press++) await page.getByRole("separator", { name }).press(key);
    }
    await bench.press("Fit");
    await page.getByRole("switch", { name: "open" }).check();
    await bench.press("Play");
    for (const [unit, room] of [
      [55, "hall"],
      [80, "sea"],
    ]) {
      await playTo(unit);
      await page.getByRole("switch", { name: room }).check();
    }
    await bench.select("object Forest");
    await playTo(132);
    await take("score");
    await page.setViewportSize({ width: 420, height: 1500 });
    await take("phone");
    await page.setViewportSize({ width: 1440, height: 900 });

    await bench.open("ccfomi.ntcc", read("externals/ccfomi.ntcc"));
    await bench.press("Play");
    await page.keyboard.type("adgdafhf", { delay: 250 });
    await playTo(30);
    await page.getByRole("slider", { name: "Go back to a unit" }).fill("9");
    await expect(page.getByText("Known in unit 9")).toBeVisible();
    await take("unit");

    await bench.open("karplus.ntcc", read("externals/karplus.ntcc").replace("Noise(0", "Noize(0"));
    await take("error");
    await bench.editor.fill(read("externals/karplus.ntcc"));
    await bench.press("Play");
    await page.getByRole("switch", { name: "gate" }).dblclick({ delay: 30 });
    await playTo(100_000);
    await take("signal");

    await bench.open("philosophers.ntcc", read("externals/philosophers.ntcc"));
    await page.getByRole("tab", { name: "Prove" }).click();
    await bench.press("Prove");
    await bench.press("Play the run that breaks it");
    await playTo(4);
    await take("prove");
  });
}
