// What the bundler and the browsers have, and TypeScript's own library lacks.

declare module "virtual:wasm" {
  const packed: string;
  export default packed;
}

declare module "*?script" {
  const script: string;
  export default script;
}

declare module "brotli/decompress" {
  export function decompress(bytes: Uint8Array): Uint8Array<ArrayBuffer>;
}

declare function registerProcessor(
  name: string,
  processor: new (options: AudioWorkletNodeOptions) => AudioWorkletProcessor,
): void;
declare class AudioWorkletProcessor {
  readonly port: MessagePort;
}

interface PickerOptions {
  suggestedName?: string;
  mode?: "readwrite";
  startIn?: FileSystemHandle;
  types?: { description: string; accept: Record<string, string[]> }[];
}

/** Only some browsers let a page keep hold of a file. */
interface Window {
  showOpenFilePicker?: (options: PickerOptions) => Promise<[FileSystemFileHandle]>;
  showSaveFilePicker?: (options: PickerOptions) => Promise<FileSystemFileHandle>;
  showDirectoryPicker?: (options: PickerOptions) => Promise<FileSystemDirectoryHandle>;
}

interface FileSystemHandle {
  requestPermission?: (options: { mode: "readwrite" }) => Promise<PermissionState>;
}
