import { button, html, labelled, prose } from "../dom";
import { Drawing } from "../drawing";
import { coalesced } from "../events";
import { Forms } from "../forms";
import type { Player } from "../play/player";
import type { Refusal, ScoreGesture } from "../rust/protocol";
import { services } from "../rust/service";
import type { Editor } from "../text/editor";
import { Canvas } from "./canvas";

const HELP = "Drag on the background for a box, and from a dot for an arrow. Double-click for a point.";
const ZOOM = 1.5;
/** How far the picture can shrink, and how far it does so unasked. */
const [SMALLEST, LEGIBLE] = [0.1, 0.75];

/** A score on its timeline, with the settings of what is selected. */
export class ScoreView extends Drawing {
  readonly element: HTMLElement;
  private readonly canvas = new Canvas((gesture) =>
    services.ask("scoreGesture", { files: this.editor.files, gesture, scale: this.scale }),
  );
  private readonly forms = new Forms((form, values) => this.submit(form, values));
  private readonly title = html("h3");
  private readonly banner = html("p", { class: "banner", hidden: true });
  private readonly remove = button(
    "Delete",
    () => this.selected && this.gesture({ kind: "remove", key: this.selected }),
    { class: "quiet" },
  );
  private readonly fromHere = button("Play from here", () => this.playFromSelected(), { class: "quiet" });
  private readonly inspect = coalesced(() => this.showSettings());
  /** The pixels of a unit. It stays through edits, so that nothing jumps. */
  private scale: number | null = null;
  private zoom = 0;
  /** The key of the shape whose settings are shown. */
  private inspected: string | null = null;

  constructor(
    editor: Editor,
    private readonly player: Player,
  ) {
    super(editor);
    const { canvas } = this;
    const snaps = html("input", { type: "checkbox", checked: true, title: "Hold Alt for the other way" });
    snaps.addEventListener("change", () => (canvas.snaps = snaps.checked));
    const zoom = (sign: string, label: string, steps: number) =>
      button(sign, () => this.magnify(steps), { class: "quiet", "aria-label": label });
    const tools = [
      labelled("Snap", snaps, { class: "switch" }),
      zoom("−", "Zoom out", -1),
      zoom("+", "Zoom in", 1),
      button("Fit", () => this.fit(), { class: "quiet" }),
    ];
    const timeline = html(
      "div",
      { class: "timeline" },
      this.banner,
      canvas.element,
      html("div", { class: "bar foot" }, html("span", { class: "hint" }, HELP), ...tools),
    );
    const settings = html(
      "aside",
      { class: "settings scrolls", "aria-label": "Settings" },
      html("header", {}, this.title, this.remove),
      this.forms.element,
      this.fromHere,
    );
    this.element = html("div", { class: "score beside" }, timeline, settings);
    canvas.gestures.listen((gesture) => this.gesture(gesture));
    canvas.pressed.listen((key) => this.select(key, true));
    canvas.clicked.listen((key) => this.fire(key));
    canvas.seeks.listen((seek) => player.reset({ seek }));
    canvas.element.addEventListener("keydown", (event) => this.press(event));
    canvas.element.addEventListener("wheel", (event) => this.roll(event), { passive: false });
    settings.addEventListener("keydown", ({ key }) => {
      if (key === "Escape") canvas.focus(this.selected, true);
    });
    player.changed.listen(() => this.light());
  }

  override forget() {
    super.forget();
    [this.scale, this.zoom, this.canvas.shrink] = [null, 0, 1];
  }

  protected async draw() {
    const { text, files } = this.editor;
    if (text === this.drawnText && this.scale === this.canvas.drawing?.figure.scale && this.banner.hidden) return;
    const answer = await services.ask("drawScore", { files, scale: this.scale });
    if (files.name !== this.editor.path || text !== this.editor.text) return;
    this.banner.hidden = "done" in answer;
    this.element.classList.toggle("stale", !this.banner.hidden);
    if ("refusal" in answer) {
      this.banner.replaceChildren(...prose(`The drawing waits for the text: ${answer.refusal.title}`));
      return;
    }
    if (answer.done.tick !== this.canvas.drawing?.tick && this.scale !== null && this.zoom === 0) {
      // A unit has another length, and so another width.
      [this.scale, this.canvas.drawing] = [null, answer.done];
      void this.refresh();
      return;
    }
    const isFirst = this.drawnText === null;
    [this.drawnText, this.scale] = [text, answer.done.figure.scale];
    this.canvas.show(answer.done);
    if (isFirst && this.shrinkToFit() > LEGIBLE) this.fit();
    this.select(this.selected && this.canvas.has(this.selected) ? this.selected : null, false);
    await this.inspect();
  }

  private select(key: string | null, isByUser: boolean) {
    // A field that is being typed in is sent first, for the shape that it is about.
    if (isByUser) this.canvas.focus(key, false);
    this.selected = key;
    this.canvas.mark("selected", key ? [key] : []);
    this.canvas.mark("clashes", []);
    const statement = this.canvas.drawing?.statements.find(
      ([own]) => own === key || own === key?.replace(/^point (.*)\.\w+$/, "object $1"),
    );
    this.editor.mark(
      statement && this.drawnText === this.editor.text ? { start: statement[1], end: statement[2] } : undefined,
      isByUser,
    );
    if (isByUser) void this.inspect();
  }

  private async showSettings() {
    const key = this.selected;
    const answer = await services.ask("inspect", { files: this.editor.files, key });
    if (key !== this.selected || "refusal" in answer) return;
    if (this.inspected !== (this.inspected = key)) this.forms.forget();
    this.title.textContent = answer.done.title;
    [this.remove.hidden, this.fromHere.hidden] = [key === null, !/^(object|point) /.test(key ?? "")];
    this.forms.show(answer.done.forms);
  }

  protected override showRefusal(refusal: Refusal) {
    super.showRefusal(refusal);
    this.canvas.mark("clashes", refusal.keys);
  }

  /** A new box or point is given its name next. */
  private async gesture(gesture: ScoreGesture) {
    const isTaken = await this.perform((files) => services.ask("scoreGesture", { files, gesture, scale: null }));
    const name = this.forms.element.querySelector<HTMLInputElement>("[data-key=name] input");
    if (isTaken && (gesture.kind === "submit" ? gesture.form : gesture.kind) === "add") name?.select();
    else if (document.activeElement === document.body) this.canvas.focus(this.selected, false);
    return isTaken;
  }

  private async submit(form: string, values: string[]) {
    const isField = this.forms.element.querySelector(`[data-key="${CSS.escape(form)}"]`)?.matches(".field");
    const isTaken = await this.gesture({ kind: "submit", key: this.inspected, form, values });
    // A field that was refused shows its true value again, and a form that was taken is emptied.
    if (isTaken === isField) return;
    this.forms.forget();
    await this.inspect();
  }

  private light() {
    const [{ playing, waiting }] = this.player.lights;
    this.canvas.mark(
      "playing",
      playing.map((name) => `object ${name}`),
    );
    this.canvas.mark(
      "waiting",
      waiting.map((name) => `point ${name}`),
    );
  }

  private fire(key: string): boolean {
    const point = this.player.news?.lights.waiting.find((name) => key === `point ${name}`);
    if (point) void this.player.order({ go: point });
    return point !== undefined;
  }

  private async playFromSelected() {
    const from = this.selected?.replace(/^object (.*)/, "$1.start").replace(/^point /, "");
    await this.player.playAnew({ from });
  }

  /** In, time gets wider. Out, it gets narrower too, and then the whole picture shrinks. */
  private magnify(steps: number) {
    const { canvas } = this;
    if (steps > 0 ? canvas.shrink < 1 : this.zoom <= -2)
      canvas.shrink = Math.max(SMALLEST, Math.min(1, canvas.shrink * 1.25 ** steps));
    else [this.zoom, this.scale] = [this.zoom + steps, (this.scale ?? 1) * ZOOM ** steps];
    canvas.repaint();
    void this.refresh();
  }

  private shrinkToFit(): number {
    const { element, drawing } = this.canvas;
    const { width = 1, height = 1 } = drawing?.figure ?? {};
    return Math.max(
      SMALLEST,
      Math.min(1, (element.clientWidth - 1) / (width + 30), element.clientHeight / (height + 70)),
    );
  }

  private fit() {
    this.canvas.shrink = this.shrinkToFit();
    this.canvas.repaint();
  }

  private roll(event: WheelEvent) {
    if (!event.ctrlKey) return;
    event.preventDefault();
    if (Math.abs(event.deltaY) > 2) this.magnify(-Math.sign(event.deltaY) / 2);
  }

  /** The left and right keys move what is selected, and with Shift stretch it. */
  private nudge(sign: number, stretches: boolean) {
    const [key, figure, step] = [
      this.selected ?? "",
      this.canvas.drawing?.figure,
      sign * (this.canvas.axis?.step ?? 1),
    ];
    const frame = figure?.frames.find(({ name }) => key === `object ${name}`);
    const dot = figure?.dots.find(({ name, owner }) => key === `point ${name}` && !owner);
    const [date, parent] = frame ? [frame.dates[0], frame.parent] : [dot?.date, dot?.parent ?? null];
    if (frame && stretches)
      void this.gesture({ kind: "stretch", key, duration: frame.dates[1] - frame.dates[0] + step });
    else if (date !== undefined) void this.gesture({ kind: "move", key, parent, date: date + step });
  }

  private goAlong(step: number) {
    const { keys } = this.canvas;
    const key = keys.at(this.selected ? (keys.indexOf(this.selected) + step) % keys.length : Math.min(0, step)) ?? null;
    this.select(key, true);
    this.canvas.focus(key, true);
  }

  private press(event: KeyboardEvent) {
    const enter = () =>
      this.fire(this.selected ?? "") || this.forms.element.querySelector<HTMLElement>("input, select")?.focus();
    const actions: Record<string, () => unknown> = {
      ArrowDown: () => this.goAlong(1),
      ArrowUp: () => this.goAlong(-1),
      ArrowLeft: () => this.nudge(-1, event.shiftKey),
      ArrowRight: () => this.nudge(1, event.shiftKey),
      Enter: enter,
      Escape: () => this.select(null, true),
      Delete: () => this.remove.click(),
      Backspace: () => this.remove.click(),
      "+": () => this.magnify(1),
      "-": () => this.magnify(-1),
    };
    const action = event.ctrlKey || event.metaKey ? undefined : actions[event.key];
    if (action) event.preventDefault();
    action?.();
  }
}
