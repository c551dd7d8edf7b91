// Turns a figure into SVG. Whatever can be selected has a `data-key`.
import { svg } from "../dom";
import type { Dot, Figure, Frame } from "../rust/protocol";
import type { Axis } from "./axis";

export const RULER = 26;
/** The height of a box without parts, and of the title of any other. */
export const TITLE = 26;

/** The parts of each object are tried by the arrow keys, so only one shape at a time is in the order of the Tab key. */
const selectable = (key: string, label: string) => ({
  "data-key": key,
  tabindex: -1,
  role: "button",
  "aria-label": label,
});

function frame({ name, x, y, width, height, colour, depth, isSilent, isSupple }: Frame): SVGElement {
  const fill = isSilent ? "silent" : colour === null ? `holder-${depth % 2}` : `colour-${colour}`;
  return svg(
    "g",
    { class: `frame ${fill}${isSupple ? " supple" : ""}`, "data-object": name, ...selectable(`object ${name}`, name) },
    svg("rect", { class: "body", x, y, width, height, rx: 4 }),
    svg("rect", {
      class: "edge",
      x: x + Math.max(width / 2, width - 16),
      y,
      width: Math.min(width / 2, 16) + 3,
      height,
    }),
  );
}

function dot({ name, x, y, waits, isReached }: Dot): SVGElement {
  return svg(
    "g",
    {
      class: `dot${waits ? " waits" : ""}${isReached ? "" : " unreached"}`,
      "data-point": name,
      ...selectable(`point ${name}`, name),
    },
    svg("circle", { class: "halo", cx: x, cy: y, r: 7 }),
    svg("circle", { class: "core", cx: x, cy: y, r: waits ? 5.5 : 3.5 }),
  );
}

export function paintRuler(axis: Axis, width: number): SVGElement[] {
  return axis
    .ticks(width)
    .map(([x, label]) =>
      svg("g", {}, svg("path", { d: `M${x} ${RULER - 6}V${RULER}` }), svg("text", { x, y: RULER - 10 }, label)),
    );
}

/** The layers of the picture, from the back. */
export function paint(figure: Figure, axis: Axis, width: number, height: number): SVGElement[] {
  const layer = (name: string, shapes: SVGElement[]) => {
    const group = svg("g", { class: name });
    for (const shape of shapes) group.append(shape);
    return group;
  };
  const head = svg("marker", {
    id: "head",
    viewBox: "0 0 8 8",
    refX: 8,
    refY: 4,
    markerWidth: 8,
    markerHeight: 8,
    markerUnits: "userSpaceOnUse",
    orient: "auto",
  });
  head.append(svg("path", { d: "M0 0.5L8 4L0 7.5z" }));
  const instants = figure.stops
    .filter(({ left, right }) => right > left)
    .map(({ left, right }) => `M${left} 0H${right}V${height}H${left}z`);
  const lines = figure.lines.map(({ key, kind, path }) => {
    const [, from, to] = key.split(" ");
    const attributes = {
      class: `line ${kind}`,
      ...selectable(key, `${kind === "relation" ? "Relation" : "Arrow"} from ${from ?? ""} to ${to ?? ""}`),
    };
    return svg("g", attributes, svg("path", { class: "reach", d: path }), svg("path", { class: "stroke", d: path }));
  });
  const labels = figure.labels.map(({ key, text, tone, x, y, endsAtX }) => {
    return svg(
      "text",
      { class: tone, x, y, "text-anchor": endsAtX && "end", "data-key": key, "aria-hidden": "true" },
      text,
    );
  });
  return [
    svg("defs", {}, head),
    svg("path", { class: "instants", d: instants.join("") }),
    svg("path", {
      class: "grid",
      d: axis
        .ticks(width)
        .map(([x]) => `M${x} 0V${height}`)
        .join(""),
    }),
    layer("frames", figure.frames.map(frame)),
    layer("lines", lines),
    layer("labels", labels),
    layer("dots", figure.dots.map(dot)),
  ];
}
