// Browsers let a page that is opened from a folder load plain scripts, but not modules, workers or other files. So the
// workbench is one plain script, which has its workers and its WebAssembly inside it.
import { readFileSync } from "node:fs";
import { brotliCompressSync, constants } from "node:zlib";
import { build, defineConfig, type Plugin, type Rollup } from "vite";

const WASM = new URL("../target/web/wasm32-unknown-unknown/web/ntcc_web.wasm", import.meta.url);

/** Brotli is a quarter smaller than the gzip that every browser can undo. An unoptimised module is only for tests. */
function compressed(module: Buffer): Buffer {
  const quality = process.env.NTCC_CROSS_OPT_LEVEL === "0" ? 2 : constants.BROTLI_MAX_QUALITY;
  const sizes = { [constants.BROTLI_PARAM_LGWIN]: 23, [constants.BROTLI_PARAM_SIZE_HINT]: module.length };
  return brotliCompressSync(module, { params: { ...sizes, [constants.BROTLI_PARAM_QUALITY]: quality } });
}

/** `virtual:wasm` is the module, compressed, in base64. `FILE?script` is the text of a script with all that it imports. */
const embed: Plugin = {
  name: "embed",
  enforce: "pre",
  resolveId: (id) => (id === "virtual:wasm" ? id : null),
  async load(id) {
    const exported = (text: string) => `export default ${JSON.stringify(text)}`;
    if (id === "virtual:wasm") return exported(compressed(readFileSync(WASM)).toString("base64"));
    if (!id.endsWith("?script")) return null;
    const lib = { entry: id.replace("?script", ""), formats: ["iife" as const], name: "script" };
    const [bundle] = (await build({ configFile: false, logLevel: "warn", build: { lib, write: false } })) as [
      Rollup.RollupOutput,
    ];
    return exported(bundle.output[0].code);
  },
};

const plainScript: Plugin = {
  name: "plain-script",
  transformIndexHtml: (html) => html.replace('type="module"', "defer").replaceAll(" crossorigin", ""),
};

export default defineConfig({
  base: "./",
  plugins: [embed, plainScript],
  build: {
    target: "es2022",
    cssCodeSplit: false,
    modulePreload: false,
    chunkSizeWarningLimit: 20_000,
    reportCompressedSize: false,
    rollupOptions: { output: { format: "iife" } },
  },
});
