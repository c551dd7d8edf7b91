// Play, step and reset, with the tempo and the volume.
import { button, html, icon, labelled } from "../dom";
import type { Workspace } from "../workspace";
import type { Player } from "./player";

const [PLAY, PAUSE] = ["M4 2l10 6-10 6z", "M3 2h4v12H3zM9 2h4v12H9z"];
const [STEP, RESET] = ["M2 3l8 5-8 5zM11 3h2.500v10H11z", "M2.500 3H5v10H2.500zM14 3v10L6 8z"];

/** The milliseconds of a unit of the piece. */
export function unitLength({ playable }: Workspace, player: Player): number {
  return playable?.panel.hasSignals && !player.news?.isScripted
    ? 1000 / player.rate
    : (playable?.panel.tick ?? player.tempo);
}

function clock(milliseconds: number): string {
  const tenths = Math.floor(milliseconds / 100 + 1e-6);
  return `${Math.floor(tenths / 600)}:${((tenths % 600) / 10).toFixed(1).padStart(4, "0")}`;
}

export function transport(workspace: Workspace, player: Player): HTMLElement {
  const play = button("Play", () => player.toggle(), {
    class: "primary play",
    title: "Ctrl+Enter, or Space outside a field",
  });
  const [time, unit] = [html("strong"), html("span")];
  const tempo = html("input", { type: "number", min: 1, max: 10000, step: "any", value: player.tempo });
  const tempoField = labelled("ms a unit", tempo, { class: "tempo" });
  const volume = html("input", { type: "range", min: 0, max: 1, step: 0.01, value: 0.5 });
  tempo.addEventListener(
    "change",
    () => void (tempo.reportValidity() && tempo.value && player.setTempo(tempo.valueAsNumber)),
  );
  volume.addEventListener("input", () => void player.setVolume(volume.valueAsNumber));
  const show = () => {
    const [label, panel] = [player.isPlaying ? "Pause" : "Play", workspace.playable?.panel];
    if (play.textContent !== label || !play.firstElementChild)
      play.replaceChildren(icon(player.isPlaying ? PAUSE : PLAY), label);
    const [now, state] = [player.past?.unit ?? player.news?.unit ?? 0, player.news?.state];
    time.textContent = clock(now * unitLength(workspace, player));
    unit.textContent = state === "seeking" || state === "halted" ? state : `unit ${now}`;
    tempoField.hidden = !panel || panel.hasSignals || panel.tick !== null;
  };
  player.changed.listen(show);
  workspace.checked.listen(show);
  show();
  return html(
    "div",
    { class: "transport", role: "group", "aria-label": "Transport" },
    button(icon(RESET), () => player.reset(), { "aria-label": "Reset", title: "Back to the start" }),
    play,
    button(icon(STEP), () => player.step(), { "aria-label": "Step", title: "One unit (Ctrl+.)" }),
    html("div", { class: "clock", role: "timer" }, time, unit),
    tempoField,
    labelled("Volume", volume, { class: "volume" }),
  );
}
