import type { Bytes, Parcel } from "./instance";

export function pack(request: unknown, attachment: Bytes = new Uint8Array()): Parcel {
  // Half of a character, which an editor can hold, is no JSON that Rust reads. Its stand-in takes as many bytes.
  const whole = (_: string, value: unknown) =>
    typeof value === "string" ? value.replace(/\p{Surrogate}/gu, "\ufffd") : value;
  return { json: new TextEncoder().encode(JSON.stringify(request, whole)), attachment };
}

export function unpack(json: Bytes): unknown {
  const reply: unknown = JSON.parse(new TextDecoder().decode(json));
  if (reply instanceof Object && "misread" in reply) throw new Error(String(reply.misread));
  return reply;
}

export function causeOfCrash([panic, thrown]: [Bytes, string]): string {
  return /stack|recursion/i.test(thrown)
    ? "the text nests too deeply for this browser"
    : new TextDecoder().decode(panic) || thrown;
}
