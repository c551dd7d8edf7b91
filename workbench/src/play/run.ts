// The bottom of the page: a run as lanes, as a trace, and at one unit.
import { button, download, html } from "../dom";
import { coalesced } from "../events";
import { chooseCopy } from "../piece/disk";
import { baseName } from "../piece/piece";
import type { Past } from "../rust/protocol";
import { Tabs } from "../tabs";
import type { Workspace } from "../workspace";
import { keyboard } from "./keys";
import { Lanes } from "./lanes";
import type { Player } from "./player";

const LINES_SHOWN = 500;

function describe({ unit, known, waiting, notes }: Past): Node[] {
  const list = (title: string, lines: string[]) => {
    return [html("h3", {}, title), html("ul", { "aria-label": title }, ...lines.map((line) => html("li", {}, line)))];
  };
  const [ofKnown, ofWaiting] = [known, waiting].map((lines) => (lines.length > 0 ? lines : ["nothing"]));
  return [
    ...list(`Known in unit ${unit}`, ofKnown ?? []),
    ...list("Still waiting", ofWaiting ?? []),
    ...(notes.length > 0 ? list("Remarks", notes) : []),
  ];
}

function traceView(workspace: Workspace, player: Player): HTMLElement {
  const lines = html("pre", { class: "scrolls", tabindex: 0, "aria-label": "Trace" });
  const save = (ending: string, all: string[]) => {
    const warning = player.recording.isWhole ? [] : ["# Some lines are missing: the run was too long or too busy."];
    download(baseName(workspace.piece.main).replace(/\.\w+$/, "") + ending, [...warning, ...all, ""].join("\n"));
  };
  const replay = async () => {
    const trace = await (await chooseCopy(".input,.txt,.csv,.tsv")).text();
    await player.playAnew({ trace });
  };
  const show = () => {
    const text = lines.offsetParent ? player.recording.outputs.slice(-LINES_SHOWN).join("\n") : "";
    if (text === lines.textContent) return;
    lines.textContent = text;
    lines.scrollTop = lines.scrollHeight;
  };
  player.changed.listen(show);
  new ResizeObserver(show).observe(lines);
  const tools = [
    button("Save the trace", () => save(".trace", player.recording.outputs)),
    button("Save the inputs", () =>
      save(".input", [`# ntcc run --seed ${player.lastSeed} --input THIS_FILE`, ...player.recording.inputs]),
    ),
    button("Play inputs…", replay),
  ];
  return html("div", { class: "trace" }, lines, html("div", {}, ...tools));
}

export class Run {
  readonly element: HTMLElement;
  readonly lanes: Lanes;
  readonly tabs: Tabs;

  constructor(workspace: Workspace, player: Player) {
    this.lanes = new Lanes(workspace, player);
    const [complaints, unit] = [
      html("pre", { class: "scrolls", tabindex: 0 }),
      html("aside", { class: "unit scrolls", "aria-label": "The unit", tabindex: 0 }),
    ];
    this.tabs = new Tabs("The run", [
      ["Lanes", this.lanes.element],
      ["Trace", traceView(workspace, player)],
      ["Console", complaints],
    ]);
    const slider = html("input", { type: "range", "aria-label": "Go back to a unit", title: "Go back to a unit" });
    let [wanted, described] = [0, null as Past | null];
    const lookBack = coalesced(() => player.lookBack(wanted));
    slider.addEventListener("input", () => {
      wanted = slider.valueAsNumber;
      void lookBack();
    });
    const show = () => {
      const { news, past, recording } = player;
      [slider.min, slider.max, slider.disabled] = [
        String(news?.firstUnit ?? 0),
        String(Math.max(0, (news?.unit ?? 0) - 1)),
        !news?.unit,
      ];
      if (player.isPlaying || document.activeElement !== slider) slider.value = past ? String(past.unit) : slider.max;
      unit.hidden = !past;
      if (past && past !== described) unit.replaceChildren(...describe((described = past)));
      complaints.textContent = recording.complaints.slice(-LINES_SHOWN).join("\n") || "No conflicts and no faults.";
      this.tabs.list.lastElementChild?.setAttribute("data-count", String(recording.complaints.length || ""));
    };
    player.changed.listen(show);
    show();
    const zoom = (label: string, sign: string, factor: number) =>
      button(sign, () => this.lanes.magnify(factor), { class: "quiet", "aria-label": label });
    const bar = html(
      "div",
      { class: "bar" },
      this.tabs.list,
      slider,
      zoom("Show more time", "−", 0.5),
      zoom("Show less time", "+", 2),
    );
    const body = html("div", { class: "beside" }, ...this.tabs.panels, unit);
    this.element = html(
      "section",
      { class: "pane run", "aria-label": "The run" },
      bar,
      body,
      keyboard(workspace, player),
    );
  }
}
