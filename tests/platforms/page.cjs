// Drives the page of the score in page.rs. The arguments are its address, and the process that serves it.
const assert = require("node:assert/strict");
const { execSync } = require("node:child_process");
const { chromium } = require("playwright-core");

async function operate(page) {
  const plays = (names) =>
    page.waitForFunction((wanted) => {
      const listed = [...document.querySelectorAll("#playing li")].map((item) => item.textContent);
      const lit = [...document.querySelectorAll("#picture .playing")].map((shape) => shape.dataset.object);
      return `${listed}` === wanted && `${lit}` === wanted;
    }, names);
  const control = (name) => page.getByLabel(name, { exact: true });
  await plays("Day,Intro");
  assert.equal(await page.locator("main img, main b").count(), 0);
  assert.equal(await control("word").inputValue(), "<b>bold</b>");
  assert.equal(await page.evaluate(() => document.documentElement.scrollWidth), 360);

  await page.getByRole("button", { name: "Go: Intro.end" }).tap();
  await plays("Day,Film");
  await control("level").fill("10");
  await control("mood").selectOption("wild");
  await control("lit 2").tap();
  await control("word").fill("two words");
  await control("word").press("Enter");
  await page.getByRole("alert").getByText("it got 2 arguments").waitFor();
  await control("word").fill("typed");
  await control("word").press("Enter");
  await page.locator('[aria-label="lit 2"][aria-checked="true"]').waitFor();
  await page.locator("output", { hasText: "10" }).waitFor();
  await page.waitForTimeout(300);
  await control("knock").tap();
  await plays("Day");

  await control("open").tap();
  await plays("");
  await page.getByRole("button", { name: "Back to the clock" }).tap();
  await plays("Day,Intro");
  page.once("dialog", (dialog) => dialog.accept());
  await page.getByRole("button", { name: "Reset" }).tap();
  await page.locator('[aria-label="lit 2"][aria-checked="false"]').waitFor();

  process.kill(Number(process.argv[3]));
  await page.getByRole("alert").getByText("does not answer").waitFor();
}

async function main() {
  const browser = await chromium.launch({ executablePath: execSync("command -v chromium").toString().trim() });
  try {
    const page = await browser.newPage({ viewport: { width: 360, height: 740 }, hasTouch: true, isMobile: true });
    const errors = [];
    page.on("pageerror", (error) => errors.push(error.message));
    page.on("console", (message) => message.text().includes("Content Security") && errors.push(message.text()));
    await page.goto(process.argv[2]);
    await operate(page);
    assert.deepEqual(errors, []);
    console.log("done");
  } finally {
    await browser.close();
  }
}

main();
