// A run as lanes on a time axis. A click goes back to a unit.
import { html } from "../dom";
import { roundStep, timeLabel } from "../score/axis";
import type { Workspace } from "../workspace";
import type { Player } from "./player";
import { paintLane, paintRoll, paintWave, type Strip } from "./strokes";
import { unitLength } from "./transport";

const [NAMES, AXIS, LANE, PICTURE] = [128, 20, 22, 84];

export class Lanes {
  private readonly canvas = html("canvas", { role: "img", "aria-label": "What the piece has taken in and sent out" });
  readonly element = html("div", { class: "lanes scrolls" }, this.canvas);
  private zoom = 1;
  /** The unit at the left edge, and how many are shown. */
  private first = 0;
  private span = 1;
  private frame = 0;

  constructor(
    private readonly workspace: Workspace,
    private readonly player: Player,
  ) {
    player.changed.listen(() => this.redraw());
    new ResizeObserver(() => this.redraw()).observe(this.element);
    this.canvas.addEventListener("click", ({ offsetX }) => {
      if (offsetX > NAMES && player.news)
        void player.lookBack(this.first + ((offsetX - NAMES) / (this.element.clientWidth - NAMES)) * this.span);
    });
  }

  magnify(factor: number) {
    this.zoom = Math.max(1 / 64, Math.min(64, this.zoom * factor));
    this.redraw();
  }

  redraw() {
    this.frame ||= requestAnimationFrame(() => {
      this.frame = 0;
      if (this.element.clientWidth > NAMES) this.paint();
    });
  }

  /** It follows the piece, and a unit that has been gone back to. */
  private scroll(milliseconds: number) {
    const [now, past] = [this.player.news?.unit ?? 0, this.player.past?.unit];
    const seconds = this.workspace.playable?.panel.hasSignals ? 4 : 12;
    // A counterexample is short, and is best seen whole.
    const usual = this.player.news?.isScripted
      ? Math.min(200, Math.max(12, now + 2))
      : Math.max(32, (seconds * 1000) / milliseconds);
    this.span = Math.max(8, usual / this.zoom);
    if (past === undefined) this.first = Math.max(0, now - 0.96 * this.span);
    else if (past < this.first || past + 1 > this.first + this.span) this.first = Math.max(0, past - this.span / 2);
  }

  /** Each with its name, its height and what paints it. */
  private rows(): [string, number, (strip: Strip) => void][] {
    const { recording } = this.player;
    const lanes = [...recording.lanes.values()].sort((one, other) => Number(other.isInput) - Number(one.isInput));
    const tall = Math.max(PICTURE, this.element.clientHeight - AXIS - lanes.length * LANE - 1);
    const rows = lanes.map((lane): [string, number, (strip: Strip) => void] => [
      lane.name,
      LANE,
      (strip) => paintLane(strip, lane),
    ]);
    if (recording.notes.length > 0) rows.unshift(["piano roll", tall, (strip) => paintRoll(strip, recording.notes)]);
    if (recording.waves.length > 0) rows.unshift(["sound", tall, (strip) => paintWave(strip, recording)]);
    return rows;
  }

  private paint() {
    const { canvas, player, element } = this;
    const [rows, milliseconds, pen] = [this.rows(), unitLength(this.workspace, player), canvas.getContext("2d")];
    const bottom = rows.reduce((sum, row) => sum + row[1], AXIS);
    const [width, height] = [element.clientWidth, Math.max(element.clientHeight, bottom)];
    if (!pen) return;
    this.scroll(milliseconds);
    [canvas.width, canvas.height] = [width * devicePixelRatio, height * devicePixelRatio];
    [canvas.style.width, canvas.style.height] = [`${width}px`, `${height}px`];
    const [style, scale, { first }] = [getComputedStyle(canvas), (width - NAMES) / this.span, this];
    const [colour, x] = [
      (name: string) => style.getPropertyValue(`--${name}`),
      (unit: number) => NAMES + (unit - first) * scale,
    ];
    pen.scale(devicePixelRatio, devicePixelRatio);
    [pen.font, pen.textBaseline] = [`11px ${style.fontFamily}`, "middle"];
    const panel = this.workspace.playable?.panel;
    const tick = panel?.tick || panel?.hasSignals ? milliseconds : null;
    const step = roundStep(70 / scale, tick);
    for (let mark = Math.ceil(first / step); x(mark * step) < width; mark++) {
      pen.fillStyle = colour("line");
      pen.fillRect(Math.round(x(mark * step)), 4, 1, bottom - 4);
      pen.fillStyle = colour("faint");
      pen.fillText(timeLabel(mark * step, tick), x(mark * step) + 4, AXIS / 2 + 1);
    }
    let top = AXIS;
    const tops = rows.map(([, rowHeight, paintRow]) => {
      paintRow({ pen, colour, top, height: rowHeight, first, now: player.news?.unit ?? 0, x });
      return (top += rowHeight) - rowHeight;
    });
    if (player.news) {
      [pen.fillStyle, pen.globalAlpha] = [colour("accent"), player.past ? 0.3 : 1];
      pen.fillRect(x(player.past?.unit ?? player.news.unit), 0, player.past ? Math.max(2, scale) : 1.5, height);
      pen.globalAlpha = 1;
    }
    pen.clearRect(0, 0, NAMES, height);
    rows.forEach(([name], position) => {
      const rowTop = tops[position] ?? 0;
      pen.fillStyle = colour("line");
      pen.fillRect(0, rowTop, width, 1);
      pen.fillStyle = colour("ink");
      pen.fillText(name.length > 20 ? `…${name.slice(-19)}` : name, 10, rowTop + LANE / 2 + 1, NAMES - 14);
    });
    pen.fillStyle = colour("faint");
    if (rows.length === 0)
      pen.fillText(
        player.news ? "Nothing has been sent yet." : "Press Play. What the piece sends appears here.",
        NAMES + 4,
        AXIS + 24,
      );
  }
}
