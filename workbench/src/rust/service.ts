import { Signal } from "../events";
import type { Bytes, Parcel, Post } from "./instance";
import { module } from "./module";
import { causeOfCrash, pack, unpack } from "./parcels";
import type { Questions } from "./protocol";
import script from "./worker?script";

const SCRIPT = URL.createObjectURL(new Blob([script], { type: "text/javascript" }));
const PATIENCE_SECONDS = 60;

/** A worker that takes one request at a time. If it crashes, hangs or is stopped, the next request gets a new one. */
export class Service {
  readonly notes = new Signal<string>();
  private worker: Worker | null = null;
  private last: Promise<unknown> = Promise.resolve();
  private fail: ((error: Error) => void) | null = null;

  /** Fails the request that is under way. */
  stop(error: Error) {
    this.worker?.terminate();
    this.worker = null;
    this.fail?.(error);
  }

  private async exchange(parcel: Parcel, seconds: number): Promise<Parcel> {
    const compiled = await module;
    if (!this.worker) (this.worker = new Worker(SCRIPT)).postMessage(compiled);
    const worker = this.worker;
    const timer = setTimeout(
      () => this.stop(new Error(`The compiler was stopped after ${seconds} s. The text is safe.`)),
      seconds * 1000,
    );
    const reply = new Promise<Parcel>((resolve, reject) => {
      this.fail = reject;
      worker.onerror = (event) => this.stop(new Error(`A worker has failed: ${event.message}`));
      worker.onmessage = ({ data }: MessageEvent<Post>) => {
        if ("reply" in data) resolve(data.reply);
        else if ("note" in data) this.notes.send(new TextDecoder().decode(data.note));
        else if ("crash" in data)
          this.stop(new Error(`The compiler has stopped: ${causeOfCrash(data.crash)}. The text is safe.`));
      };
    });
    worker.postMessage(parcel);
    return reply.finally(() => clearTimeout(timer));
  }

  async call(request: unknown, attachment?: Bytes, seconds = PATIENCE_SECONDS): Promise<[unknown, Bytes]> {
    const parcel = pack(request, attachment);
    const exchange = this.last.then(() => this.exchange(parcel, seconds));
    this.last = exchange.catch(() => undefined);
    const reply = await exchange;
    return [unpack(reply.json), reply.attachment];
  }

  /** The answer, and what is attached to it. */
  async askWith<K extends keyof Questions>(kind: K, question: Questions[K][0], attachment?: Bytes) {
    return (await this.call({ question: { [kind]: question } }, attachment)) as [Questions[K][1], Bytes];
  }

  async ask<K extends keyof Questions>(kind: K, question: Questions[K][0]): Promise<Questions[K][1]> {
    return (await this.askWith(kind, question))[0];
  }
}

/** For all that is quick. Compiling and proving have their own, so that neither holds up a gesture. */
export const services = new Service();
