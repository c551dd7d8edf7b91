// A worker. It is first sent the module, and then requests.
import { Instance, type Parcel, type Post } from "./instance";

const post = (message: Post) => postMessage(message);
let instance: Instance | undefined;

onmessage = ({ data }: MessageEvent<WebAssembly.Module | Parcel>) => {
  try {
    if (data instanceof WebAssembly.Module)
      instance = new Instance(
        data,
        () => performance.now(),
        (note) => post({ note }),
      );
    else if (instance) post({ reply: instance.call(data) });
  } catch (error) {
    post(instance?.crash(error) ?? { crash: [new Uint8Array(), String(error)] });
  }
};
