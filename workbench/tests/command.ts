// The command and real Pd, to which the workbench is held.
import { execFileSync, spawnSync } from "node:child_process";
import { mkdtempSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

export const repository = (path) => fileURLToPath(new URL(`../../${path}`, import.meta.url));
export const read = (path) => readFileSync(repository(path), "utf8");
export const lines = (text) => text.split("\n").filter(Boolean);

export function shipped(ending) {
  const paths = ["externals", "examples", "workbench/src/piece"].flatMap((folder) =>
    readdirSync(repository(folder)).map((name) => `${folder}/${name}`),
  );
  return paths.filter((path) => ending.test(path));
}

export function folder(files = {}) {
  const path = mkdtempSync(join(tmpdir(), "ntcc-"));
  for (const [name, text] of Object.entries(files)) writeFileSync(join(path, name), text);
  return path;
}

/** It shares the builds of the other tests. */
export function ntcc(cwd, ...words) {
  const env = { ...process.env, NTCC_CACHE: repository("target/tmp/caché of ntcc"), NTCC_BACK_END: "portable" };
  return execFileSync(repository("target/debug/ntcc"), words, {
    cwd,
    env,
    encoding: "utf8",
    stdio: "pipe",
    maxBuffer: 1 << 28,
  });
}

/** The samples of a WAV file of floats, with its channels in turn. */
export function samplesOf(path) {
  const bytes = readFileSync(path);
  return new Float32Array(Uint8Array.from(bytes.subarray(bytes.indexOf("data") + 8)).buffer);
}

/** The trace of `[ntcc FILE]` in Pd, with seed 1, for the lines of a trace of inputs. */
export function traceInPd(cwd, file, outputs, inputs, units) {
  ntcc(cwd, "build", "--loader");
  const messages = Array.from({ length: units }, (_, unit) => {
    const own = inputs.filter((line) => line.startsWith(`${unit} `)).map((line) => line.replace(/^\d+ @?/, ""));
    return [...own, `now ${unit}`, "bang"];
  });
  const boxes = [
    "obj 0 0 loadbang",
    `msg 0 0 ${["seed 1", ...messages.flat()].join(" \\, ")} \\; pd quit`,
    "obj 0 0 route now",
    "obj 0 0 print now",
    `obj 0 0 ntcc ${file}`,
  ];
  const wires = [
    "0 0 1 0",
    "1 0 2 0",
    "2 0 3 0",
    "2 1 4 0",
    ...outputs.map((_, outlet) => `4 ${outlet} ${5 + outlet} 0`),
  ];
  const parts = [
    ...boxes,
    ...outputs.map((name) => `obj 0 0 print ${name}`),
    ...wires.map((wire) => `connect ${wire}`),
  ];
  writeFileSync(join(cwd, "patch.pd"), `#N canvas 0 0 400 400 12;\n${parts.map((part) => `#X ${part};\n`).join("")}`);
  const { stderr } = spawnSync("pd", "-nogui -noaudio -nomidi -batch -noprefs -nrt -stderr patch.pd".split(" "), {
    cwd,
    encoding: "utf8",
    timeout: 60_000,
  });
  let unit = 0;
  const sent = lines(stderr).flatMap((line) => {
    const [, port = line, rest = ""] = /^(\w+): (?:list |symbol )?(.*)/.exec(line.trim()) ?? [];
    if (port === "now") unit = Number(rest);
    return port === "now" ? [] : [{ unit, outlet: outputs.indexOf(port), line: `${unit} ${port} ${rest}` }];
  });
  // Outlets fire from right to left.
  return sent.sort((one, other) => one.unit - other.unit || one.outlet - other.outlet).map(({ line }) => line);
}
