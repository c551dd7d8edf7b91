import type { Bytes, Parcel, Post } from "../rust/instance";
import { module } from "../rust/module";
import { causeOfCrash, pack, unpack } from "../rust/parcels";
import type { News, Obeyed, Order } from "../rust/protocol";
import script from "./worklet?script";

/** A page that is opened from a folder can load a worklet only from such an address. */
const SCRIPT = `data:text/javascript,${encodeURIComponent(script)}`;
const PATIENCE_SECONDS = 30;

/** The audio graph around one instance of the stage. */
export class StageNode {
  readonly volume: GainNode;
  private readonly node: AudioWorkletNode;
  private readonly pending: { resolve: (reply: Parcel) => void; reject: (error: Error) => void }[] = [];
  private microphone: MediaStream | null = null;

  private constructor(
    readonly context: AudioContext,
    compiled: WebAssembly.Module,
    private readonly hear: (news: News) => void,
    private readonly onFailure: (cause: string) => void,
  ) {
    const channels = { channelCount: 2, channelCountMode: "explicit" as const, outputChannelCount: [2] };
    this.node = new AudioWorkletNode(context, "stage", { ...channels, processorOptions: { module: compiled } });
    // A model that blows up is cut at full scale before the volume, so that the volume protects the ears.
    const limit = new WaveShaperNode(context, { curve: new Float32Array([-1, 1]) });
    this.volume = new GainNode(context);
    this.node.connect(limit).connect(this.volume).connect(context.destination);
    this.node.onprocessorerror = () => this.fail("the browser has ended it");
    this.node.port.onmessage = ({ data }: MessageEvent<Post>) => {
      if ("reply" in data) this.pending.shift()?.resolve(data.reply);
      else if ("news" in data) hear(unpack(data.news) as News);
      else if ("crash" in data) this.fail(causeOfCrash(data.crash));
    };
  }

  /** Call it from a click or a key: browsers allow no sound before one. */
  static async start(hear: (news: News) => void, onFailure: (cause: string) => void): Promise<StageNode> {
    if (!isSecureContext) throw new Error("Browsers play only pages from https, from this machine, or from a folder.");
    const context = new AudioContext();
    await context.audioWorklet.addModule(SCRIPT);
    return new StageNode(context, await module, hear, onFailure);
  }

  private fail(cause: string) {
    this.node.port.onmessage = null;
    this.stopListening();
    this.volume.disconnect();
    void this.context.close().catch(() => undefined);
    for (const { reject } of this.pending.splice(0)) reject(new DOMException(cause, "AbortError"));
    this.onFailure(cause);
  }

  async order(order: Order, attachment?: Bytes): Promise<Obeyed> {
    if (this.context.state === "suspended") void this.context.resume();
    const timer = setTimeout(() => this.fail(`it has not answered for ${PATIENCE_SECONDS} s`), PATIENCE_SECONDS * 1000);
    const reply = new Promise<Parcel>((resolve, reject) => this.pending.push({ resolve, reject }));
    this.node.port.postMessage(pack({ order }, attachment));
    try {
      const obeyed = unpack((await reply).json) as Obeyed;
      if (obeyed.news) this.hear(obeyed.news);
      return obeyed;
    } finally {
      clearTimeout(timer);
    }
  }

  async listen() {
    const audio = { echoCancellation: false, noiseSuppression: false, autoGainControl: false };
    this.microphone = await navigator.mediaDevices.getUserMedia({ audio });
    this.context.createMediaStreamSource(this.microphone).connect(this.node);
  }

  stopListening() {
    this.microphone?.getTracks().forEach((track) => track.stop());
    this.microphone = null;
  }
}
