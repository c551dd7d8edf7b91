// The AudioWorklet. It only passes bytes and samples between the page and the stage.
import { BLOCK, Instance, type Parcel, type Post } from "../rust/instance";

class StageProcessor extends AudioWorkletProcessor {
  private instance: Instance | null;

  constructor(options: AudioWorkletNodeOptions) {
    super();
    this.instance = new Instance(
      (options.processorOptions as { module: WebAssembly.Module }).module,
      Date.now,
      () => undefined,
    );
    this.port.onmessage = ({ data }: MessageEvent<Parcel>) =>
      this.guarded((instance) => ({ reply: instance.call(data) }));
  }

  private guarded(work: (instance: Instance) => Post | null) {
    if (!this.instance) return;
    try {
      const post = work(this.instance);
      if (post) this.port.postMessage(post);
    } catch (error) {
      this.port.postMessage(this.instance.crash(error));
      this.instance = null;
    }
  }

  process([input]: Float32Array[][], [output]: Float32Array[][]): boolean {
    this.guarded((instance) => {
      const heard = instance.samples().fill(0, 0, 2 * BLOCK);
      input?.forEach((channel, side) => heard.set(channel, side * BLOCK));
      const news = instance.render();
      output?.forEach((channel, side) =>
        channel.set(instance.samples().subarray((2 + side) * BLOCK, (3 + side) * BLOCK)),
      );
      return news && { news };
    });
    return this.instance !== null;
  }
}

registerProcessor("stage", StageProcessor);
