// What a drag on a score means, and its outline while it lasts.
import { svg } from "../dom";
import type { Dot, Figure, Frame, ScoreGesture } from "../rust/protocol";
import { type Axis, timeLabel } from "./axis";
import { TITLE } from "./paint";

export interface Spot {
  x: number;
  y: number;
}

/** The gesture if the drag ended here, and what shows it. */
export type Drag = (spot: Spot, snaps: boolean) => { gesture: ScoreGesture | null; outline: SVGElement[] };

const DOT_REACH = 14;

function has({ x, y, width, height }: Frame, spot: Spot): boolean {
  return x <= spot.x && spot.x <= x + width && y <= spot.y && spot.y <= y + height;
}

export function outlineOf(
  { x, y, width, height }: Pick<Frame, "x" | "y" | "width" | "height">,
  kind: string,
): SVGElement {
  return svg("rect", { class: kind, x, y, width: Math.max(2, width), height, rx: 4 });
}

export class Drags {
  constructor(
    private readonly figure: Figure,
    private readonly axis: Axis,
  ) {}

  private caption(spot: Spot, units: number): SVGElement {
    return svg("text", { x: spot.x, y: spot.y - 6 }, timeLabel(units, this.axis.tick));
  }

  /** The innermost box at a spot, but for one and all inside it. */
  frameAt(spot: Spot, except?: string): Frame | undefined {
    const { frames } = this.figure;
    const leftOut = new Set([except]);
    for (const { name, parent } of frames) if (parent !== null && leftOut.has(parent)) leftOut.add(name);
    return frames.findLast((frame) => !leftOut.has(frame.name) && has(frame, spot));
  }

  /** A new box, from where the drag began. */
  create(down: Spot): Drag {
    const parent = this.frameAt(down);
    return (spot, snaps) => {
      const [start, end] = [Math.min(down.x, spot.x), Math.max(down.x, spot.x)].map((x) =>
        this.axis.snapped(x, snaps),
      ) as [number, number];
      const box = {
        x: this.axis.x(start),
        y: down.y - TITLE / 2,
        width: this.axis.x(end) - this.axis.x(start),
        height: TITLE,
      };
      const gesture =
        end > start ? { kind: "add" as const, parent: parent?.name ?? null, date: start, duration: end - start } : null;
      return { gesture, outline: [outlineOf(box, "ghost"), this.caption(box, end - start)] };
    };
  }

  /** It stays in its parent while the pointer is at that one's height, so that it can be moved past its end. */
  move(key: string, shape: Frame | Dot, down: Spot): Drag {
    const parent = this.figure.frames.find((frame) => frame.name === shape.parent);
    const [width, height, top] = "width" in shape ? [shape.width, shape.height, shape.y] : [12, 12, shape.y - 6];
    return (spot, snaps) => {
      const isBeside = parent && parent.y <= spot.y && spot.y <= parent.y + parent.height;
      // Along its own row it only passes its neighbours.
      const isInRow = Math.abs(spot.y - down.y) < TITLE / 2;
      const target = isInRow ? parent : (this.frameAt(spot, shape.name) ?? (isBeside ? parent : undefined));
      const date = this.axis.snapped(shape.x + spot.x - down.x, snaps);
      const box = {
        x: this.axis.x(date) - ("width" in shape ? 0 : 6),
        y: top + (isInRow ? 0 : spot.y - down.y),
        width,
        height,
      };
      const outline = [
        outlineOf(box, "ghost"),
        this.caption(box, date),
        ...(target && target !== parent ? [outlineOf(target, "target")] : []),
      ];
      return { gesture: { kind: "move", key, parent: target?.name ?? null, date }, outline };
    };
  }

  stretch(key: string, frame: Frame, down: Spot): Drag {
    return (spot, snaps) => {
      const end = Math.max(frame.dates[0] + 1, this.axis.snapped(frame.x + frame.width + spot.x - down.x, snaps));
      const [right, duration] = [this.axis.x(end), end - frame.dates[0]];
      return {
        gesture: { kind: "stretch", key, duration },
        outline: [
          outlineOf({ ...frame, width: right - frame.x }, "ghost"),
          this.caption({ x: right, y: frame.y }, duration),
        ],
      };
    };
  }

  /** It leads to the point that is near, or else to the start of the box under the pointer. */
  connect(from: Dot): Drag {
    return (spot) => {
      const distance = ({ x, y }: Spot) => Math.hypot(x - spot.x, y - spot.y);
      const near = this.figure.dots
        .filter((dot) => distance(dot) < DOT_REACH)
        .sort((one, other) => distance(one) - distance(other));
      const frame = this.frameAt(spot);
      const isOnTitle = frame && spot.y < frame.y + TITLE;
      const found = near[0] ?? this.figure.dots.find((dot) => isOnTitle && dot.owner === frame.name);
      const to = found === from ? undefined : found;
      const line = svg("path", { class: "ghost", d: `M${from.x} ${from.y}L${(to ?? spot).x} ${(to ?? spot).y}` });
      const ring = to ? [svg("circle", { class: "target", cx: to.x, cy: to.y, r: 9 })] : [];
      return { gesture: to ? { kind: "connect", from: from.name, to: to.name } : null, outline: [line, ...ring] };
    };
  }
}
