// Web MIDI: every keyboard plays the model, and its notes can go to one device.
import { button, html, labelled } from "../dom";
import type { Player } from "./player";

const [NOTE_OFF, NOTE_ON] = [0x80, 0x90];

export function midiDevices(player: Player): HTMLElement {
  const [element, outputs] = [html("div"), html("select")];
  let device: MIDIOutput | undefined;
  /** The notes that the device has been sent no end of. */
  const sounding = new Map<string, number[]>();
  const silence = () => {
    for (const off of sounding.values()) device?.send(off);
    sounding.clear();
  };
  player.changed.listen((news) => {
    if (!player.news) silence();
    for (const [, bytes] of device ? (news?.notes ?? []) : []) {
      const off = [NOTE_OFF | (bytes[0] & 0xf), bytes[1], 0];
      if (bytes[2] > 0) sounding.set(String(off), off);
      else sounding.delete(String(off));
      device?.send(bytes);
    }
  });
  addEventListener("pagehide", silence);
  const hear = ({ data }: MIDIMessageEvent) => {
    if (data && [NOTE_ON, NOTE_OFF].includes((data[0] ?? 0) & 0xf0)) void player.order({ midi: [...data] });
  };
  const connect = async () => {
    if (!("requestMIDIAccess" in navigator)) throw new Error("This browser has no Web MIDI.");
    const access = await navigator.requestMIDIAccess();
    const heard = html("p", { class: "hint" });
    const list = () => {
      const [names, options] = [[] as string[], [html("option", { value: "" }, "No device")]];
      access.inputs.forEach((input) => {
        input.onmidimessage = hear;
        names.push(input.name ?? "a keyboard");
      });
      access.outputs.forEach((output) =>
        options.push(html("option", { value: output.id, selected: output === device }, output.name ?? output.id)),
      );
      outputs.replaceChildren(...options);
      heard.textContent = names.length > 0 ? `Hearing ${names.join(", ")}.` : "No MIDI keyboard is plugged in.";
    };
    outputs.addEventListener("change", () => {
      silence();
      device = undefined;
      access.outputs.forEach((output) => (device = output.id === outputs.value ? output : device));
    });
    access.onstatechange = list;
    list();
    element.replaceChildren(labelled("MIDI out", outputs, { class: "control" }), heard);
  };
  element.append(html("div", { class: "control" }, button("Connect MIDI devices", connect)));
  return element;
}
