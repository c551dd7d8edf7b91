import { button, followDrag, html, labelled } from "../dom";
import { Drawing } from "../drawing";
import { Forms } from "../forms";
import type { Player } from "../play/player";
import type { BoxDrawing, BoxGesture, Field, Shape } from "../rust/protocol";
import { services } from "../rust/service";
import type { Editor } from "../text/editor";
import { paint } from "./paint";

/** The definitions of a model as nested boxes, with a palette of more. */
export class BoxView extends Drawing {
  readonly element: HTMLElement;
  private readonly sheet = html("div", { class: "sheet scrolls", tabindex: 0, role: "group", "aria-label": "Boxes" });
  private readonly banner = html(
    "p",
    { class: "banner", hidden: true },
    "The drawing waits for the text, which has an error of syntax.",
  );
  private readonly forms = new Forms((form, values) => this.submit(form, values));
  private readonly leaves = html("div", { class: "palette", role: "group", "aria-label": "Add" });
  private readonly wrappers = html("div", { class: "palette", role: "group", "aria-label": "Wrap" });
  private readonly asChoice = html("input", { type: "checkbox" });
  private readonly tools = html("fieldset");
  private shapes = new Map<HTMLElement, Shape>();
  /** The innermost box at each place that has been lit. */
  private readonly boxesAt = new Map<number, HTMLElement | undefined>();
  private lit: HTMLElement[] = [];
  private palette = "";

  constructor(
    editor: Editor,
    private readonly player: Player,
  ) {
    super(editor);
    const take = (kind: "unwrap" | "remove") => () => this.onSelected((key) => ({ kind, key }));
    this.tools.append(
      html("p", { class: "hint" }, "Select a box to change it."),
      html("div", { class: "palette removal" }, button("Unwrap", take("unwrap")), button("Delete", take("remove"))),
      html("header", {}, html("h3", {}, "Wrap it in")),
      this.wrappers,
      html("header", {}, html("h3", {}, "Add beside it"), labelled("as a choice", this.asChoice, { class: "switch" })),
      this.leaves,
    );
    const settings = html(
      "aside",
      { class: "settings scrolls", "aria-label": "Palette" },
      this.tools,
      this.forms.element,
    );
    this.element = html(
      "div",
      { class: "boxes beside" },
      html("div", { class: "timeline" }, this.banner, this.sheet),
      settings,
    );
    this.sheet.addEventListener("focusin", ({ target }) => this.select(this.boxOf(target), true));
    this.sheet.addEventListener("pointerdown", (event) => this.drag(event));
    this.sheet.addEventListener("keydown", (event) => this.press(event));
    player.changed.listen(() => this.light());
  }

  private boxOf(target: EventTarget | null): HTMLElement | null {
    return target instanceof Element ? target.closest<HTMLElement>(".box") : null;
  }

  private get selectedBox(): HTMLElement | undefined {
    return [...this.shapes].find(([, { key }]) => key === this.selected)?.[0];
  }

  protected async draw() {
    const { text, files } = this.editor;
    if (text === this.drawnText && this.banner.hidden) {
      this.select(this.selectedBox ?? null, false);
      return;
    }
    const drawing = await services.ask("drawBoxes", { files });
    if (files.name !== this.editor.path || text !== this.editor.text) return;
    this.banner.hidden = drawing !== null;
    this.element.classList.toggle("stale", !drawing);
    if (!drawing) return;
    const [old, hadFocus] = [[...this.shapes.values()], this.sheet.contains(document.activeElement)];
    const place = old.findIndex(({ key }) => key === this.selected);
    const [cards, shapes] = paint(drawing, (field, value) => this.fill(field, value));
    [this.shapes, this.drawnText] = [shapes, text];
    this.boxesAt.clear();
    const goOnTyping = this.noteTyping();
    this.sheet.replaceChildren(...cards);
    // Typing in a box changes its key, but not its place among the boxes.
    const box =
      this.selectedBox ??
      [...shapes.keys()][Math.min(place, shapes.size - 1)] ??
      (shapes.size === 1 ? [...shapes.keys()][0] : undefined);
    this.select(box ?? null, false);
    if (hadFocus) (box ?? this.sheet).focus({ preventScroll: true });
    goOnTyping();
    this.showPalette(drawing);
    this.light();
  }

  /** Leaving one field for another redraws both. What this returns goes back into the second, as it was. */
  private noteTyping(): () => void {
    const fields = () => [...this.sheet.querySelectorAll("input")];
    const [before, old] = [fields(), document.activeElement];
    return () => {
      if (!(old instanceof HTMLInputElement) || before.length !== fields().length) return;
      const field = fields()[before.indexOf(old)];
      if (field?.defaultValue !== old.defaultValue) return;
      field.focus();
      field.value = old.value;
      field.setSelectionRange(old.selectionStart, old.selectionEnd);
    };
  }

  private showPalette({ leaves, wrappers, forms }: BoxDrawing) {
    this.forms.show(forms);
    if (this.palette === (this.palette = JSON.stringify(leaves))) return;
    const chip = ([name, meaning]: [string, string], gesture: (key: string) => BoxGesture) => {
      return button(name, () => this.onSelected(gesture, true), { title: meaning.replaceAll("`", "") });
    };
    this.leaves.replaceChildren(
      ...leaves.map((it) =>
        chip(it, (beside) => ({ kind: "add", beside, leaf: it[0], asChoice: this.asChoice.checked })),
      ),
    );
    this.wrappers.replaceChildren(...wrappers.map((it) => chip(it, (key) => ({ kind: "wrap", key, wrapper: it[0] }))));
  }

  private select(box: HTMLElement | null, scrolls: boolean) {
    const shape = box ? this.shapes.get(box) : undefined;
    for (const old of this.sheet.querySelectorAll(".selected")) this.setSelected(old, false);
    if (box) this.setSelected(box, true);
    [this.selected, this.tools.disabled] = [shape?.key ?? null, !shape];
    this.editor.mark(this.drawnText === this.editor.text ? shape : undefined, scrolls);
  }

  /** The Tab key goes through the fields of the selected box alone. */
  private setSelected(box: Element, isSelected: boolean) {
    box.classList.toggle("selected", isSelected);
    for (const input of box.querySelectorAll<HTMLElement>(":scope > .head > input"))
      input.tabIndex = isSelected ? 0 : -1;
  }

  private gesture(make: () => BoxGesture): Promise<boolean> {
    return this.perform((files) => services.ask("boxGesture", { files, gesture: make() }));
  }

  /** The key is read when the gesture's turn comes, since one before it may change that. */
  private async onSelected(make: (key: string) => BoxGesture, startsTyping = false) {
    if (!(await this.gesture(() => make(this.selected ?? "")))) return;
    const box = this.selectedBox;
    const input = startsTyping ? box?.querySelector<HTMLInputElement>(":scope > .head > input") : null;
    (input ?? box)?.focus();
    input?.select();
  }

  private async fill({ start, end }: Field, value: string): Promise<boolean> {
    return this.drawnText === this.editor.text && this.gesture(() => ({ kind: "fill", start, end, value }));
  }

  private async submit(form: string, values: string[]) {
    if (await this.gesture(() => ({ kind: "submit", form, values })))
      this.forms.element.querySelector<HTMLFormElement>(`[data-key=${form}]`)?.reset();
  }

  /** A box is dragged by anything but its fields, and goes before or after the one that it is dropped on. */
  private drag(down: PointerEvent) {
    const moved = down.button === 0 && !(down.target instanceof HTMLInputElement) ? this.boxOf(down.target) : null;
    if (!moved) return;
    let target: HTMLElement | null = null;
    const move = ({ clientX, clientY }: PointerEvent) => {
      target?.removeAttribute("data-drop");
      const over = this.boxOf(document.elementFromPoint(clientX, clientY));
      target = moved.contains(over) ? null : over;
      moved.classList.add("moving");
      if (!target) return;
      const { left, top, width, height } = target.getBoundingClientRect();
      const isBranch = target.matches(".choice > .members > *");
      target.dataset.drop = (isBranch ? clientX < left + width / 2 : clientY < top + height / 2) ? "before" : "after";
    };
    const end = (event: PointerEvent | null) => {
      const [key, beside, side] = [moved.dataset.key, target?.dataset.key, target?.dataset.drop as "before" | "after"];
      target?.removeAttribute("data-drop");
      moved.classList.remove("moving");
      if (event && key && beside) void this.gesture(() => ({ kind: "move", key, beside, side }));
    };
    followDrag(down, move, end);
  }

  /** With Alt, it takes the selected box along. */
  private goAlong(step: number, carries: boolean) {
    const [boxes, box] = [[...this.shapes.keys()], this.selectedBox];
    const onward = box
      ? step > 0
        ? boxes.slice(boxes.indexOf(box) + 1)
        : boxes.slice(0, boxes.indexOf(box)).reverse()
      : boxes;
    const isLeaf = (other: HTMLElement) => !box?.contains(other) && !other.querySelector(".box");
    const neighbour = step > 0 ? box?.nextElementSibling : box?.previousElementSibling;
    const beside = (neighbour?.matches(".members > *") ? (neighbour as HTMLElement) : onward.find(isLeaf))?.dataset.key;
    if (!carries) onward[0]?.focus();
    else if (beside)
      void this.onSelected((key) => ({ kind: "move", key, beside, side: step > 0 ? "after" : "before" }));
  }

  private press(event: KeyboardEvent) {
    const { target } = event;
    if (target instanceof HTMLInputElement) {
      if (event.key === "Escape") target.value = target.defaultValue;
      if (event.key === "Escape" || (event.key === "Enter" && !event.ctrlKey))
        (this.boxOf(target) ?? this.sheet).focus();
      return;
    }
    const remove = () => this.onSelected((key) => ({ kind: "remove", key }));
    const actions: Record<string, () => unknown> = {
      ArrowDown: () => this.goAlong(1, event.altKey),
      ArrowUp: () => this.goAlong(-1, event.altKey),
      ArrowLeft: () => this.boxOf(this.selectedBox?.parentElement ?? null)?.focus(),
      ArrowRight: () => this.selectedBox?.querySelector<HTMLElement>(".box")?.focus(),
      Enter: () => this.selectedBox?.querySelector<HTMLElement>(":scope > .head > input")?.focus(),
      Delete: remove,
      Backspace: remove,
    };
    const action = event.ctrlKey || event.metaKey ? undefined : actions[event.key];
    if (action) event.preventDefault();
    action?.();
  }

  private boxAt(place: number): HTMLElement | undefined {
    if (!this.boxesAt.has(place))
      this.boxesAt.set(place, [...this.shapes].findLast(([, { start, end }]) => start <= place && place < end)?.[0]);
    return this.boxesAt.get(place);
  }

  /** A box that acts lights up, and one that waits for a later unit has a mark. */
  private light() {
    const [{ acted, pending }, text] = this.player.lights;
    for (const box of this.lit.splice(0)) box.classList.remove("acted", "pending");
    if (text !== this.drawnText) return;
    for (const [name, places] of [
      ["acted", acted],
      ["pending", pending],
    ] as const) {
      for (const box of places.flatMap((place) => this.boxAt(place) ?? [])) {
        box.classList.add(name);
        this.lit.push(box);
      }
    }
  }
}
