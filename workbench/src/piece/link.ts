// A piece in the fragment of a link, which a browser sends to no server.
import type { Bytes } from "../rust/instance";
import type { Files } from "../rust/protocol";

const MARK = "#piece=";
const MOST_BYTES = 16 << 20;

export function fromBase64(text: string): Bytes {
  const binary = atob(text.replaceAll("-", "+").replaceAll("_", "/"));
  const bytes = new Uint8Array(binary.length);
  for (let position = 0; position < bytes.length; position++) bytes[position] = binary.charCodeAt(position);
  return bytes;
}

export async function linkTo(files: Files): Promise<string> {
  const packed = new Blob([JSON.stringify(files)]).stream().pipeThrough(new CompressionStream("deflate"));
  const bytes = new Uint8Array(await new Response(packed).arrayBuffer());
  const base64 = btoa(Array.from(bytes, (byte) => String.fromCharCode(byte)).join(""));
  return location.href.replace(/#.*/, "") + MARK + base64.replaceAll("+", "-").replaceAll("/", "_").replaceAll("=", "");
}

function isFiles(value: unknown): value is Files {
  const { name, texts } = Object(value) as { name?: unknown; texts?: unknown };
  const hasTexts = texts instanceof Object && Object.values(texts).every((text) => typeof text === "string");
  return typeof name === "string" && hasTexts && Object.hasOwn(texts, name);
}

/** Nothing, if the fragment carries no piece. */
export async function readLink(fragment: string): Promise<Files | null> {
  if (!fragment.startsWith(MARK)) return null;
  let length = 0;
  const limit = new TransformStream<Uint8Array, Uint8Array>({
    transform(chunk, stream) {
      if ((length += chunk.length) > MOST_BYTES) stream.error();
      else stream.enqueue(chunk);
    },
  });
  const read = async (): Promise<unknown> => {
    const bytes = new Blob([fromBase64(fragment.slice(MARK.length))]).stream();
    return new Response(bytes.pipeThrough(new DecompressionStream("deflate")).pipeThrough(limit)).json();
  };
  const files = await read().catch(() => null);
  if (isFiles(files)) return files;
  throw new Error(
    length > MOST_BYTES ? "The piece in this link is larger than 16 MiB." : "This link is damaged, or was cut short.",
  );
}
