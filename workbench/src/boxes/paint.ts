// Turns shapes into nested elements.
import { html } from "../dom";
import type { BoxDrawing, Field, Shape } from "../rust/protocol";

const LISTS: Record<string, string | undefined> = { parallel: "together", choice: "one of" };

/** `fill` is given each value that is typed, and says whether it was taken. */
export type Fill = (field: Field, value: string) => Promise<boolean>;

function fieldOf(field: Field, fill: Fill): HTMLElement {
  const { value, label, isFixed } = field;
  const input = html("input", {
    value,
    placeholder: label,
    "aria-label": label,
    readonly: isFixed,
    spellcheck: "false",
    autocomplete: "off",
    tabindex: -1,
  });
  const fit = () => (input.style.width = `${Math.min(72, input.value.length || label.length) + 1.5}ch`);
  input.addEventListener("input", fit);
  // A field that is redrawn is not left, and one that was given its text by the page has no `change`.
  const leave = async () => {
    await Promise.resolve();
    if (input.isConnected && input.value !== value) input.ariaInvalid = String(!(await fill(field, input.value)));
  };
  input.addEventListener("blur", () => void leave());
  fit();
  return input;
}

function box(shape: Shape, fill: Fill, shapes: Map<HTMLElement, Shape>): HTMLElement {
  const caption = LISTS[shape.kind];
  const words = shape.pieces
    .map((piece) => ("word" in piece ? piece.word : "field" in piece ? piece.field.value : ""))
    .filter(Boolean);
  const element = html("div", {
    class: `box ${shape.kind}`,
    "data-key": shape.key,
    tabindex: -1,
    role: "group",
    "aria-label": caption ?? words.join(" "),
  });
  shapes.set(element, shape);
  const members = caption ? html("div", { class: "members" }) : element;
  if (caption) element.append(html("div", { class: "head" }, html("span", { class: "word" }, caption)), members);
  for (const piece of shape.pieces) {
    if ("body" in piece) {
      members.append(box(piece.body, fill, shapes));
      continue;
    }
    if (!members.lastElementChild?.matches(".head")) members.append(html("div", { class: "head" }));
    members.lastElementChild?.append(
      "word" in piece ? html("span", { class: "word" }, piece.word) : fieldOf(piece.field, fill),
    );
  }
  return element;
}

/** A card for each definition, and the shape of each box, each before those inside it. */
export function paint({ definitions }: BoxDrawing, fill: Fill): [HTMLElement[], Map<HTMLElement, Shape>] {
  const shapes = new Map<HTMLElement, Shape>();
  const cards = definitions.map(({ title, doc, body }) => {
    const name = fieldOf(title, fill);
    name.tabIndex = title.isFixed ? -1 : 0;
    return html(
      "article",
      { "aria-label": title.value },
      html("header", {}, name, doc && html("span", { class: "hint" }, doc)),
      box(body, fill, shapes),
    );
  });
  return [cards, shapes];
}
