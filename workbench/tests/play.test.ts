import { join } from "node:path";
import { folder, ntcc, read, repository, samplesOf } from "./command";
import { expect, test } from "./workbench";

const COUNTER =
  "tick 20ms\ninput by : 1..9 = 1\noutput n : int\ncell total : int = 0\nmain = always (tell(n = total) || total := total + by || when total < 0 do skip)\n";

/** Records all that the stage puts out, in `window.heard`. */
function withTap(page) {
  return page.addInitScript(() => {
    if (!isSecureContext) return;
    const tap = `registerProcessor("tap", class extends AudioWorkletProcessor {
      process([[left]]) { this.port.postMessage([...(left ?? [])]); return true; } })`;
    const [Node, { addModule }] = [AudioWorkletNode, Worklet.prototype];
    Worklet.prototype.addModule = async function (address) {
      await addModule.call(this, `data:text/javascript,${encodeURIComponent(tap)}`);
      await addModule.call(this, address);
    };
    window.heard = [];
    window.AudioWorkletNode = function (context, name, options) {
      const [stage, recorder] = [new Node(context, name, options), new Node(context, "tap")];
      recorder.port.onmessage = ({ data }) => window.heard.push(...data);
      stage.connect(recorder).connect(context.destination);
      return (window.stage = stage);
    };
  });
}

const sounding = (page) =>
  page.evaluate(() =>
    window.heard.some(Boolean) ? window.heard.slice(window.heard.findIndex(Boolean)).slice(0, 4096) : [],
  );

test("a signal model sounds with the command's samples", async ({ bench, page }) => {
  await withTap(page);
  await bench.open("karplus.ntcc", read("externals/karplus.ntcc"));
  await page.getByLabel("Seed").fill("1");
  await page.getByRole("switch", { name: "gate" }).check();
  await bench.press("Play");
  await expect.poll(async () => (await sounding(page)).length).toBe(4096);
  const home = folder({ input: "0 gate 1" });
  ntcc(
    home,
    "run",
    repository("externals/karplus.ntcc"),
    "--seed",
    "1",
    "--input",
    "input",
    "--ticks",
    "5000",
    "--wav-out",
    "out.wav",
  );
  const wanted = [...samplesOf(join(home, "out.wav"))];
  expect(await sounding(page)).toEqual(wanted.slice(wanted.findIndex(Boolean)).slice(0, 4096));
});

test("keys and MIDI play a model, whose notes reach the synthesiser and a device", async ({ bench, page }) => {
  await withTap(page);
  await page.addInitScript(() => {
    const [input, output] = [
      { name: "Keys" },
      { id: "1", name: "Piano", send: (bytes) => window.sent.push(String(bytes)) },
    ];
    [window.sent, window.strike] = [[], (...data) => input.onmidimessage({ data })];
    navigator.requestMIDIAccess = async () => ({ inputs: new Map([["0", input]]), outputs: new Map([["1", output]]) });
  });
  const ports = "input ordered key(int, 0..127, 0..127)\noutput ordered note(int, 0..127, 0..127)";
  await bench.open(
    "up.ntcc",
    `tick 10ms\n${ports}\nmain = always abs n, p, v : key(n, p, v) do tell(note(n, p + 9, v))`,
  );
  await bench.press("Connect MIDI devices");
  await page.getByLabel("MIDI out").selectOption("Piano");
  await bench.press("Play");
  await page.keyboard.down("a");
  await expect.poll(async () => (await sounding(page)).length).toBe(4096);
  const [samples, rate] = [await sounding(page), await page.evaluate(() => window.stage.context.sampleRate)];
  const likeness = (lag) => samples.slice(lag).reduce((sum, sample, position) => sum + sample * samples[position], 0);
  const lags = Array.from({ length: 300 }, (_, lag) => 20 + lag).sort((one, other) => likeness(other) - likeness(one));
  expect(lags[0]).toBe(Math.round(rate / 440));
  await page.keyboard.up("a");
  await bench.press("D4");
  await page.evaluate(() => window.strike(0x90, 40, 70));
  await expect.poll(() => page.evaluate(() => window.sent.length)).toBe(5);
  await bench.press("Pause");
  await expect
    .poll(() => page.evaluate(() => window.sent))
    .toEqual(["144,69,90", "128,69,0", "144,71,90", "128,71,0", "144,49,70", "128,49,0"]);
});

test("an edit keeps the state, and any earlier unit can be looked at", async ({ bench, page }) => {
  await bench.open("count.ntcc", COUNTER);
  await bench.step(3);
  await page.getByRole("slider", { name: "by" }).fill("5");
  await bench.step(2);
  await bench.editor.fill(COUNTER.replace("n = total", "n = -total"));
  await bench.press("Play");
  await expect
    .poll(async () => (await bench.trace()).outputs.slice(0, 7))
    .toEqual(["0 n 0", "1 n 1", "2 n 2", "3 n 3", "4 n 8", "5 n -13", "6 n -18"]);
  await page.getByRole("slider", { name: "Go back to a unit" }).fill("4");
  await expect(page.getByRole("list", { name: "Known in unit 4" })).toHaveText(/by = 5n = 8total = 8/);
  await expect(page.getByRole("list", { name: "Still waiting" })).toContainText("when total < 0");
  await bench.step(1);
  await expect(page.getByRole("list", { name: "Known in unit 5" })).toContainText("n = -13");
});

test("a runaway model or a crash stops the engine, and nothing else", async ({ bench, page }) => {
  test.slow();
  await withTap(page);
  await bench.open("away.ntcc", "def Away(n) = when n > 0 do Away(n + 1)\nmain = next Away(1)");
  await bench.press("Play");
  await expect(bench.alert).toContainText(/halted.*Away/, { timeout: 100_000 });
  await bench.editor.fill(COUNTER);
  await bench.press("Play");
  await expect(page.getByRole("timer")).toContainText(/unit [1-9]/);
  // No model is known to make the engine panic, so the stage is sent what is no request.
  await page.evaluate(() => window.stage.port.postMessage({}));
  await expect(bench.alert).toContainText("The engine has stopped");
  expect(await bench.text()).toBe(COUNTER);
  await bench.press("Play");
  await expect(page.getByRole("timer")).toContainText(/unit [1-9]/);
});

test("a model that is too slow for the audio is paused", async ({ bench }) => {
  const spin = "def Spin(n) = when n > 0 do Spin(n - 1)\nmain = always (c := c + 1 || Spin(80000 + c))";
  await bench.open("slow.ntcc", `output signal y\ncell c : int = 0\n${spin}`);
  await bench.press("Play");
  await bench.page.getByRole("tab", { name: "Console" }).click();
  await expect(bench.page.getByText("takes far too long")).toBeVisible({ timeout: 60_000 });
  await expect(bench.page.getByRole("group", { name: "Transport" })).toContainText("Play");
});

test("a proof can be stopped, and a counterexample plays", async ({ bench, page }) => {
  const model =
    "input go : bool\noutput lit : bool\nmain = whenever go do (skip + next^2 tell(lit))\nproperty dark = always not lit";
  await bench.open("m.ntcc", COUNTER);
  await page.getByRole("tab", { name: "Prove" }).click();
  await bench.press("Prove");
  await expect(page.getByRole("status").getByText(/states/)).toBeVisible();
  await bench.press("Stop");
  await expect(page.getByText("Stopped.")).toBeVisible();
  await bench.editor.fill(`${model}\n`);
  await bench.press("Prove");
  await expect(page.getByRole("list", { name: "Verdicts" })).toContainText("holdsconsistentfailsdark");
  await bench.press("Play the run that breaks it");
  await expect(page.getByRole("timer")).toContainText("unit 3");
  await expect(page.getByRole("button", { name: "Play", exact: true })).toBeVisible();
  expect(await bench.trace()).toEqual({ inputs: ["0 go 1"], outputs: ["2 lit 1"] });
});
