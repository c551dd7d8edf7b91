// A keyboard on the screen, which the computer's own keys play too.
import { button, html, isTyping } from "../dom";
import type { Workspace } from "../workspace";
import type { Player } from "./player";

/** By their places, so that any layout has a piano's pattern. */
const CODES = "A W S E D F T G Y H U J K O L P".split(" ").map((letter) => `Key${letter}`);
const NAMES = ["C", "C♯", "D", "D♯", "E", "F", "F♯", "G", "G♯", "A", "A♯", "B"];
const [LOWEST, HIGHEST, VELOCITY] = [36, 96, 90];

export function keyboard(workspace: Workspace, player: Player): HTMLElement {
  const [keys, hint] = [new Map<number, HTMLElement>(), html("span", { class: "hint" })];
  /** The pitch that each key of the computer, or each pointer, holds. */
  const held = new Map<string, number>();
  let base = 60;
  const sound = (pitch: number, velocity: number) => {
    keys.get(pitch)?.classList.toggle("down", velocity > 0);
    void player.order({ midi: [0x90, pitch, velocity] });
  };
  const press = (finger: string, pitch: number) => {
    if (!held.has(finger)) sound(pitch, VELOCITY);
    held.set(finger, held.get(finger) ?? pitch);
  };
  const release = (finger: string) => {
    const pitch = held.get(finger);
    if (pitch !== undefined) sound(pitch, 0);
    held.delete(finger);
  };
  const shift = (semitones: number) => {
    base = Math.max(LOWEST, Math.min(HIGHEST - 12, base + semitones));
    hint.textContent = `Keys A to L play from C${base / 12 - 1}`;
  };
  for (let pitch = LOWEST; pitch <= HIGHEST; pitch++) {
    const name = `${NAMES[pitch % 12] ?? ""}${Math.floor(pitch / 12) - 1}`;
    const key = html(
      "button",
      { tabindex: -1, "aria-label": name, class: name.includes("♯") ? "black" : "white" },
      pitch % 12 === 0 && name,
    );
    key.addEventListener("pointerdown", (event) => press(`pointer ${event.pointerId}`, pitch));
    keys.set(pitch, key);
  }
  const octave = [
    button("−", () => shift(-12), { "aria-label": "Octave down", title: "Z" }),
    button("+", () => shift(12), { "aria-label": "Octave up", title: "X" }),
  ];
  const element = html(
    "div",
    { class: "keyboard", role: "group", "aria-label": "Keyboard" },
    html("div", { class: "octave" }, ...octave, hint),
    html("div", { class: "keys" }, ...keys.values()),
  );
  addEventListener("keydown", (event) => {
    if (element.hidden || isTyping(event.target) || event.ctrlKey || event.metaKey || event.altKey || event.repeat)
      return;
    if (CODES.includes(event.code)) press(event.code, base + CODES.indexOf(event.code));
    shift({ KeyZ: -12, KeyX: 12 }[event.code] ?? 0);
  });
  addEventListener("keyup", (event) => release(event.code));
  for (const type of ["pointerup", "pointercancel"] as const)
    addEventListener(type, (event) => release(`pointer ${event.pointerId}`));
  addEventListener("blur", () => [...held.keys()].forEach(release));
  workspace.checked.listen(() => (element.hidden = !workspace.playable?.panel.hasKeyboard));
  element.hidden = true;
  shift(0);
  return element;
}
