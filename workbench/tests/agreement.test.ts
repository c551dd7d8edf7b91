// The module itself, played a block at a time as the worklet does, against the command.
import { readFileSync } from "node:fs";
import { basename, join } from "node:path";
import { expect, test } from "@playwright/test";
import { BLOCK, Instance } from "../src/rust/instance";
import { pack, unpack } from "../src/rust/parcels";
import { folder, lines, ntcc, read, repository, samplesOf, shipped } from "./command";

const module = new WebAssembly.Module(readFileSync(repository("target/web/wasm32-unknown-unknown/web/ntcc_web.wasm")));
const [UNITS, BLOCKS, RATE] = [120, 40, 48000];

/** Messages for an input, from which a seeded draw picks. */
function candidates({ message, form, range: [low, high], range }, pitch) {
  const values = {
    switch: [0, 1, 1],
    button: [""],
    choice: range,
    real: [low, (low + high) / 2, high],
    whole: [low, high, Math.round((low + high) / 2)],
  };
  const typed = [
    pitch,
    `${pitch} 90`,
    `${pitch} 0`,
    `${pitch} 250 80`,
    `${pitch} 90 1`,
    `1 ${pitch}`,
    `${1 + (pitch % 2)} ${1 + (pitch % 3)} 1`,
    `2 ${pitch} 250 80`,
    "1",
    "2 3",
    "0.5",
  ];
  return (values[form] ?? typed).map((value) => `${message} ${value}`);
}

for (const path of shipped(/\.(ntcc|score)$/)) {
  test(`${basename(path)} plays as the command does`, () => {
    const [instance, name, heard, samples] = [
      new Instance(
        module,
        () => 0,
        () => undefined,
      ),
      basename(path),
      [],
      [],
    ];
    const checked = instance.call(
      pack({ question: { check: { files: { name, texts: { [name]: read(path) } }, arguments: {} } } }),
    );
    const { sources, panel } = unpack(checked.json).playable;
    const order = (order, attachment) => {
      const { news, refusal } = unpack(instance.call(pack({ order }, attachment)).json);
      heard.push(...news.messages);
      return { ...news, refusal };
    };
    order({ load: { sources, arguments: {}, seed: 1, rate: RATE, tempo: 10 } }, checked.attachment);
    order({ synth: false });
    let draw = 1;
    const below = (bound) => (draw = (draw * 48271) % 0x7fffffff) % bound;
    const controls = panel.controls.filter(
      ({ message, followsClock }) => !panel.signalInputs.includes(message) && followsClock === null,
    );
    if (panel.controls.some(({ message }) => message === "open")) order({ send: "open 1" });
    const [tick, end] = [panel.tick ?? 10, panel.hasSignals ? BLOCKS * BLOCK : UNITS];
    // Long units are stepped, since a block at a time would take long.
    for (let unit = 0; unit < end; unit = order({ run: false }).unit) {
      for (const control of controls.filter((_, position) => position === 0 || below(3) === 0)) {
        const all = candidates(control, 60 + below(8));
        const first = below(all.length);
        [...all.slice(first), ...all].find((send) => order({ send }).refusal === null);
      }
      order(panel.hasSignals || tick <= 10 ? { run: true } : { step: 1 });
      if (!panel.hasSignals && tick > 10) continue;
      const news = instance.render();
      heard.push(...(news ? unpack(news).messages : []));
      samples.push(...instance.samples().subarray(2 * BLOCK, 3 * BLOCK));
    }
    const [inputs, outputs] = [true, false].map((side) =>
      heard.filter(({ isInput }) => isInput === side).map(({ line }) => line),
    );
    const home = folder({ input: inputs.join("\n") });
    const flags = panel.hasSignals ? ["--wav-out", "out.wav"] : ["--tick", `${tick}ms`];
    const run = () =>
      ntcc(home, "run", repository(path), "--seed", "1", "--input", "input", "--ticks", String(end), ...flags);
    let trace;
    try {
      trace = run();
    } catch (error) {
      // Random inputs may cause conflicts, which are part of the trace's meaning.
      expect(error.status, error.stderr).toBe(3);
      trace = error.stdout;
    }
    if (!panel.hasSignals) {
      expect(outputs).toEqual(lines(trace));
      expect(outputs.length).toBeGreaterThan(0);
      return;
    }
    const wav = samplesOf(join(home, "out.wav"));
    expect(samples).toEqual(
      [...wav.filter((_, position) => position % (wav.length / end) === 0)].map((sample) => sample + 0),
    );
    expect(samples.some(Boolean)).toBe(true);
  });
}
