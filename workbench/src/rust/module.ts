import { decompress } from "brotli/decompress";
import packed from "virtual:wasm";
import { fromBase64 } from "../piece/link";

/** It is compiled once, for all the workers and the worklet. */
export const module = WebAssembly.compile(decompress(fromBase64(packed)));
