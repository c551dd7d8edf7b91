// A control for each input and each parameter, and the choice of what is heard.
import { button, html, labelled, select } from "../dom";
import type { Control, Panel } from "../rust/protocol";
import type { Workspace } from "../workspace";
import { midiDevices } from "./midi";
import type { Player } from "./player";

/** A slider with more steps than this is too coarse, so it gets a field. */
const WIDEST_SLIDER = 100_000;

interface Widget {
  element: HTMLElement;
  show(control: Control): void;
}

function inputOf(
  { form, range, message, takes }: Control,
  send: (value: string) => void,
): [HTMLElement, (value: string) => void] {
  const [low = 0, high = 1] = range.map(Number);
  const label = { "aria-label": message };
  if (form === "button") return [button("Send", () => send(""), label), () => undefined];
  if (form === "switch") {
    const box = html("input", { type: "checkbox", role: "switch", ...label });
    box.addEventListener("change", () => send(box.checked ? "1" : "0"));
    return [box, (value) => (box.checked = value === "1")];
  }
  const isSlider = form === "real" || (form === "whole" && high - low < WIDEST_SLIDER);
  const slider = { type: "range", min: low, max: high, step: form === "whole" ? 1 : (high - low) / 1000, ...label };
  const field =
    form === "choice"
      ? select(range.map(String), undefined, label)
      : html("input", isSlider ? slider : { placeholder: takes, ...label });
  const show = (value: string) => {
    if (!field.matches(isSlider ? ":active" : ":focus")) field.value = value;
  };
  if (isSlider || form === "choice") field.addEventListener("input", () => send(field.value));
  if (isSlider) return [field, show];
  const row = html("form", {}, field, html("button", { "aria-label": `Send ${message}` }, "Send"));
  row.addEventListener("submit", (event) => {
    event.preventDefault();
    send(field.value);
  });
  return [row, show];
}

function widget(control: Control, player: Player): Widget {
  const send = (value: string) => void player.order({ send: `${control.message} ${value}` });
  const [input, showValue] = inputOf(control, send);
  const reading = html("output", { "aria-hidden": "true" });
  const giveBack = button("Clock", () => send(""), { class: "quiet", title: "Follow the clock again" });
  const name = html("span", { class: "name" }, control.message);
  const element = html(
    "div",
    { class: "control", title: control.about || control.takes },
    name,
    input,
    input.matches("[type=range]") && reading,
    giveBack,
  );
  let shown: string | null = null;
  const show = ({ value, followsClock }: Control) => {
    // News from before the user's change must not take that back.
    if (value !== null && value !== shown) showValue((shown = value));
    reading.value = String(Number(Number(value).toPrecision(6)));
    giveBack.hidden = followsClock !== false;
  };
  return { element, show };
}

function setting(
  label: string,
  attributes: Record<string, string | number | boolean>,
  change: (input: HTMLInputElement) => unknown,
) {
  const input = html("input", attributes);
  input.addEventListener("change", () => change(input));
  return labelled(label, input, { class: "control" });
}

function parameters(workspace: Workspace, player: Player, panel: Panel): HTMLElement[] {
  const restart = async (name: string, value: string) => {
    const wasPlaying = player.isPlaying;
    workspace.arguments[name] = value;
    await Promise.all([player.clear(), workspace.check()]);
    if (wasPlaying) await player.toggle();
  };
  return panel.parameters.map(({ name, about, takes, default: usual }) => {
    const attributes = {
      placeholder: usual,
      value: workspace.arguments[name] ?? "",
      title: `${about} It is ${takes}. A change starts the piece again.`,
    };
    return setting(name, attributes, (input) => restart(name, input.value));
  });
}

export function controls(workspace: Workspace, player: Player): HTMLElement {
  const [inputs, more] = [html("div"), html("div")];
  const setSeed = (input: HTMLInputElement) =>
    (player.seed = input.value && input.reportValidity() ? input.valueAsNumber : null);
  const seed = setting(
    "Seed",
    {
      type: "number",
      min: 0,
      max: 2 ** 32 - 1,
      placeholder: "any",
      title: "Fixes every choice, from the next reset on.",
    },
    setSeed,
  );
  const synth = setting("Play notes here", { type: "checkbox", role: "switch", checked: true }, (input) =>
    player.setSynth(input.checked),
  );
  const midi = midiDevices(player);
  let [widgets, shownFor] = [[] as Widget[], ""];
  const show = () => {
    const panel = workspace.playable?.panel;
    const all = (player.news?.controls ?? panel?.controls ?? []).filter(
      ({ message }) => !panel?.signalInputs.includes(message),
    );
    const shape = JSON.stringify([
      workspace.piece.id,
      all.map(({ message, form, range }) => [message, form, range]),
      panel?.parameters,
      panel?.signalInputs,
    ]);
    if (shownFor !== (shownFor = shape)) {
      widgets = all.map((control) => widget(control, player));
      const microphone = panel?.signalInputs.length
        ? [setting("Microphone", { type: "checkbox", role: "switch" }, (it) => player.setMicrophone(it.checked))]
        : [];
      const rows = [...microphone, ...widgets.map(({ element }) => element)];
      inputs.replaceChildren(
        ...(rows.length > 0
          ? rows
          : [
              html(
                "p",
                { class: "hint" },
                panel ? "This piece has no inputs." : "They appear once the text has no errors.",
              ),
            ]),
      );
      more.replaceChildren(...(panel ? parameters(workspace, player, panel) : []));
    }
    all.forEach((control, position) => widgets[position]?.show(control));
    [synth.hidden, midi.hidden] = [!panel?.hasNotes, !panel?.hasNotes && !panel?.hasKeyboard];
    seed.lastElementChild?.setAttribute("placeholder", player.news ? `any: now ${player.lastSeed}` : "any");
  };
  workspace.checked.listen(show);
  player.changed.listen(show);
  const body = html("div", { class: "scrolls" }, inputs, html("h3", {}, "Settings"), more, seed, synth, midi);
  return html(
    "section",
    { class: "pane controls", "aria-label": "Inputs" },
    html("div", { class: "bar" }, html("h2", {}, "Inputs")),
    body,
  );
}
