// One instance of the module. It also runs in an AudioWorklet, which cannot turn text into bytes, so it knows only bytes.

export type Bytes = Uint8Array<ArrayBuffer>;

/** A request or a reply: JSON, and perhaps a file or a program. */
export interface Parcel {
  json: Bytes;
  attachment: Bytes;
}

/** What a worker or the worklet posts. After a `crash`, with what the panic said and what was thrown, it is of no more use. */
export type Post = { reply: Parcel } | { news: Bytes } | { note: Bytes } | { crash: [Bytes, string] };

interface Exports {
  memory: WebAssembly.Memory;
  start(): void;
  resize(buffer: number, length: number): void;
  address(buffer: number): number;
  length(buffer: number): number;
  call(): void;
  samples(): number;
  render(): number;
}

const [JSON_BUFFER, ATTACHMENT, NOTE] = [0, 1, 2];
export const BLOCK = 128;

export class Instance {
  private readonly exports: Exports;
  private block = new Float32Array();

  constructor(module: WebAssembly.Module, milliseconds: () => number, showNote: (note: Bytes) => void) {
    const page = { milliseconds, show_note: () => showNote(this.read(NOTE)) };
    this.exports = new WebAssembly.Instance(module, { page }).exports as unknown as Exports;
    this.exports.start();
  }

  private view(buffer: number): Uint8Array {
    const [address, length] = [this.exports.address(buffer) >>> 0, this.exports.length(buffer)];
    return new Uint8Array(this.exports.memory.buffer, address, length);
  }

  private read(buffer: number): Bytes {
    return this.view(buffer).slice();
  }

  private write(buffer: number, bytes: Bytes) {
    this.exports.resize(buffer, bytes.length);
    this.view(buffer).set(bytes);
  }

  call({ json, attachment }: Parcel): Parcel {
    this.write(JSON_BUFFER, json);
    this.write(ATTACHMENT, attachment);
    this.exports.call();
    return { json: this.read(JSON_BUFFER), attachment: this.read(ATTACHMENT) };
  }

  /** A block of each of four channels: left and right in, then out. It holds until the next call. */
  samples(): Float32Array {
    // A view is emptied when the memory grows.
    if (this.block.length === 0)
      this.block = new Float32Array(this.exports.memory.buffer, this.exports.samples() >>> 0, 4 * BLOCK);
    return this.block;
  }

  /** Plays a block, and returns any news. */
  render(): Bytes | null {
    return this.exports.render() ? this.read(JSON_BUFFER) : null;
  }

  crash(error: unknown): Post {
    try {
      return { crash: [this.read(NOTE), String(error)] };
    } catch {
      return { crash: [new Uint8Array(), String(error)] };
    }
  }
}
