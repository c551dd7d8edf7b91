import { followDrag, html, prose, svg } from "../dom";
import { coalesced, Signal } from "../events";
import type { Frame, OrRefusal, ScoreDrawing, ScoreGesture } from "../rust/protocol";
import { Axis } from "./axis";
import { type Drag, Drags, outlineOf, type Spot } from "./drag";
import { paint, paintRuler, RULER, TITLE } from "./paint";

/** The room past the score, in which more can be drawn. */
const [SPARE_WIDTH, SPARE_HEIGHT] = [240, 70];

/** The timeline: it shows a figure, and turns the pointer's doings into gestures. */
export class Canvas {
  private readonly picture = svg("svg", { class: "picture", role: "group", "aria-label": "Timeline", tabindex: 0 });
  /** Apart from the picture, so that a drag repaints only this. */
  private readonly overlay = svg("svg", { class: "overlay", "aria-hidden": "true" });
  private readonly ruler = svg("svg", { class: "ruler", "aria-hidden": "true" });
  private readonly clash = html("div", { class: "clash", hidden: true });
  readonly element = html("div", { class: "canvas scrolls" }, this.ruler, this.picture, this.overlay, this.clash);
  readonly gestures = new Signal<ScoreGesture>();
  /** A shape was pressed, or the background. */
  readonly pressed = new Signal<string | null>();
  readonly clicked = new Signal<string>();
  readonly seeks = new Signal<number>();
  drawing: ScoreDrawing | null = null;
  axis: Axis | null = null;
  snaps = true;
  /** Below 1 the whole picture shrinks. Time itself can be narrowed only until the labels touch. */
  shrink = 1;
  private shapes = new Map<string, SVGElement>();
  private readonly marked = new Map<string, string[]>();

  /** `preview` says where the boxes would be after a gesture. */
  constructor(private readonly preview: (gesture: ScoreGesture) => Promise<OrRefusal<{ frames: Frame[] | null }>>) {
    this.picture.addEventListener("pointerdown", (event) => this.press(event));
    this.picture.addEventListener("dblclick", (event) => this.addPoint(event));
    this.ruler.addEventListener("click", (event) =>
      this.seeks.send(this.axis?.snapped(this.spot(event).x, this.snaps) ?? 0),
    );
    new ResizeObserver(() => this.repaint()).observe(this.element, { box: "border-box" });
  }

  private spot({ clientX, clientY }: MouseEvent): Spot {
    const { left, top } = this.picture.getBoundingClientRect();
    return { x: (clientX - left) / this.shrink, y: (clientY - top) / this.shrink + RULER };
  }

  show(drawing: ScoreDrawing) {
    [this.drawing, this.axis] = [drawing, new Axis(drawing.figure, drawing.tick)];
    this.repaint();
  }

  repaint() {
    const { drawing, axis, shrink, element } = this;
    if (!drawing || !axis) return;
    const width = Math.max(drawing.figure.width + (shrink < 1 ? 30 : SPARE_WIDTH), element.clientWidth / shrink);
    const height = Math.max(drawing.figure.height + SPARE_HEIGHT, (element.clientHeight - 1) / shrink);
    for (const [layer, top, tall] of [
      [this.ruler, 0, RULER],
      [this.picture, RULER, height - RULER],
      [this.overlay, RULER, height - RULER],
    ] as const) {
      layer.setAttribute("viewBox", `0 ${top} ${width} ${tall}`);
      [layer.style.width, layer.style.height] = [`${width * shrink}px`, `${tall * shrink}px`];
    }
    this.overlay.style.top = `${RULER * shrink}px`;
    const focused = this.picture.contains(document.activeElement)
      ? (document.activeElement as SVGElement).dataset.key
      : undefined;
    this.ruler.replaceChildren(...paintRuler(axis, width));
    this.picture.replaceChildren(...paint(drawing.figure, axis, width, height));
    if (drawing.figure.dots.length === 0)
      this.picture.append(svg("text", { class: "invitation", x: 40, y: 90 }, "Drag here to make a box."));
    this.shapes = new Map(
      [...this.picture.querySelectorAll<SVGElement>("g[data-key]")].map((shape) => [shape.dataset.key ?? "", shape]),
    );
    for (const [name, keys] of this.marked) for (const key of keys) this.shapes.get(key)?.classList.add(name);
    if (focused) this.focus(focused, false);
  }

  /** All that can be selected, from left to right. */
  get keys(): string[] {
    const left = (key: string) => (this.shapes.get(key) as SVGGraphicsElement).getBBox().x;
    return [...this.shapes.keys()]
      .map((key) => [left(key), key] as const)
      .sort((one, other) => one[0] - other[0])
      .map(([, key]) => key);
  }

  has(key: string): boolean {
    return this.shapes.has(key);
  }

  /** Gives a class to just these shapes. */
  mark(name: string, keys: string[]) {
    for (const key of this.marked.get(name) ?? [])
      if (!keys.includes(key)) this.shapes.get(key)?.classList.remove(name);
    for (const key of keys) this.shapes.get(key)?.classList.add(name);
    this.marked.set(name, keys);
  }

  focus(key: string | null, scrolls: boolean) {
    (this.shapes.get(key ?? "") ?? this.picture).focus({ preventScroll: !scrolls });
  }

  private dragFor(event: PointerEvent, key: string | null, drags: Drags): Drag | null {
    const [down, figure] = [this.spot(event), this.drawing?.figure];
    const frame = figure?.frames.find(({ name }) => key === `object ${name}`);
    const dot = figure?.dots.find(({ name }) => key === `point ${name}`);
    if (key === null) return drags.create(down);
    // A point is moved by its name, since its dot is where arrows start.
    if (dot)
      return event.target instanceof SVGTextElement && !dot.owner ? drags.move(key, dot, down) : drags.connect(dot);
    if (!frame) return null;
    if (event.target instanceof Element && event.target.matches(".edge")) return drags.stretch(key, frame, down);
    return down.y > frame.y + TITLE ? drags.create(down) : drags.move(key, frame, down);
  }

  private press(down: PointerEvent) {
    if (down.button !== 0 || !this.drawing || !this.axis) return;
    const key = (down.target as Element).closest<SVGElement>("[data-key]")?.dataset.key ?? null;
    const drag = this.dragFor(down, key, new Drags(this.drawing.figure, this.axis));
    const [ghost, followers] = [svg("g"), svg("g")];
    let [gesture, isOver] = [null as ScoreGesture | null, false];
    const preview = coalesced(async () => {
      const answer = gesture?.kind === "move" || gesture?.kind === "stretch" ? await this.preview(gesture) : null;
      if (!isOver) this.showPreview(answer, followers, key);
    });
    const move = (event: PointerEvent) => {
      const next = drag?.(this.spot(event), this.snaps !== event.altKey);
      if (!next) return;
      if (!ghost.isConnected) this.overlay.replaceChildren(followers, ghost);
      ghost.replaceChildren(...next.outline);
      this.scrollTowards(event);
      if (JSON.stringify(gesture) !== JSON.stringify((gesture = next.gesture))) void preview();
    };
    const end = (event: PointerEvent | null) => {
      isOver = true;
      this.overlay.replaceChildren();
      this.showPreview(null, followers, key);
      if (event && gesture) this.gestures.send(gesture);
    };
    followDrag(down, move, end);
    const click = () => {
      if (key && !isOver) this.clicked.send(key);
    };
    addEventListener("pointerup", click, { once: true });
    this.pressed.send(key);
  }

  private scrollTowards({ clientX, clientY }: PointerEvent) {
    const { left, right, top, bottom } = this.element.getBoundingClientRect();
    const past = (at: number, low: number, high: number) =>
      Math.max(-30, Math.min(30, Math.min(0, at - low) + Math.max(0, at - high)));
    this.element.scrollBy(past(clientX, left, right), past(clientY, top, bottom));
  }

  /** Outlines the other boxes that would follow, or marks what clashes. */
  private showPreview(
    answer: OrRefusal<{ frames: Frame[] | null }> | null,
    followers: SVGElement,
    dragged: string | null,
  ) {
    const refusal = answer && "refusal" in answer ? answer.refusal : null;
    const after = new Map(
      (answer && "done" in answer ? answer.done.frames : null)?.map(({ name, dates }) => [name, dates]),
    );
    const outlines = this.drawing?.figure.frames.flatMap((frame) => {
      const dates = after.get(frame.name);
      if (!dates || !this.axis || String(dates) === String(frame.dates) || dragged === `object ${frame.name}`)
        return [];
      const [x, right] = [this.axis.x(dates[0]), this.axis.x(dates[1])];
      return [outlineOf({ ...frame, x, width: right - x }, "follower")];
    });
    followers.replaceChildren(...(outlines ?? []));
    this.overlay.classList.toggle("refused", refusal !== null);
    this.mark("clashes", refusal?.keys ?? []);
    this.clash.hidden = !refusal;
    this.clash.replaceChildren(
      ...[refusal?.title ?? "", ...(refusal?.clashes.slice(0, 6) ?? [])].map((line) => html("p", {}, ...prose(line))),
    );
  }

  private addPoint(event: MouseEvent) {
    if (!this.drawing || !this.axis) return;
    const spot = this.spot(event);
    const frame = new Drags(this.drawing.figure, this.axis).frameAt(spot);
    const isOnShape = (event.target as Element).closest(".dot, .line, text") || (frame && spot.y <= frame.y + TITLE);
    if (!isOnShape)
      this.gestures.send({
        kind: "add",
        parent: frame?.name ?? null,
        date: this.axis.snapped(spot.x, this.snaps),
        duration: null,
      });
  }
}
