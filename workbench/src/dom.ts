// Makes elements. Text only ever becomes a text node or the value of an attribute.

type Value = string | number | boolean | null | undefined;
type Child = Node | string | false | null | undefined;

function fill<E extends Element>(element: E, attributes: Record<string, Value>, children: Child[]): E {
  for (const [name, value] of Object.entries(attributes)) {
    if (value !== false && value !== null && value !== undefined)
      element.setAttribute(name, value === true ? "" : String(value));
  }
  for (const child of children) if (child) element.append(child);
  return element;
}

export function html<K extends keyof HTMLElementTagNameMap>(
  tag: K,
  attributes: Record<string, Value> = {},
  ...children: Child[]
) {
  return fill(document.createElement(tag), attributes, children);
}

export function svg<K extends keyof SVGElementTagNameMap>(
  tag: K,
  attributes: Record<string, Value> = {},
  ...children: Child[]
) {
  return fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
}

export function button(label: Child, act: () => unknown, attributes: Record<string, Value> = {}) {
  const element = html("button", { type: "button", ...attributes }, label);
  element.addEventListener("click", act);
  return element;
}

export function icon(path: string) {
  return svg("svg", { viewBox: "0 0 16 16", class: "icon", "aria-hidden": "true" }, svg("path", { d: path }));
}

export function labelled(label: string, control: HTMLElement, attributes: Record<string, Value> = {}) {
  // A list's options would otherwise count as part of its name.
  control.ariaLabel = label;
  return html("label", attributes, html("span", {}, label), control);
}

export function select(options: readonly string[], value?: string, attributes: Record<string, Value> = {}) {
  return html("select", attributes, ...options.map((option) => html("option", { selected: option === value }, option)));
}

/** A sentence of the compiler's, which has code between backticks. */
export function prose(text: string): Node[] {
  return text.split("`").map((part, position) => (position % 2 ? html("code", {}, part) : new Text(part)));
}

/** Whether keys that are pressed there belong to a field. */
export function isTyping(target: EventTarget | null): boolean {
  return (
    target instanceof Element &&
    target.matches("input:not([type=range], [type=checkbox]), select, [contenteditable=true]")
  );
}

export function download(name: string, contents: BlobPart) {
  const href = URL.createObjectURL(new Blob([contents]));
  html("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

/** Follows a pointer that has gone down, once it has moved a little. `end` gets nothing if Escape or the system stops it. */
export function followDrag(
  down: PointerEvent,
  move: (event: PointerEvent) => void,
  end: (event: PointerEvent | null) => void,
) {
  const listening = new AbortController();
  const options = { signal: listening.signal };
  let hasMoved = false;
  const finish = (event: PointerEvent | null) => {
    listening.abort();
    if (hasMoved) end(event);
  };
  const follow = (event: PointerEvent) => {
    hasMoved ||= Math.hypot(event.clientX - down.clientX, event.clientY - down.clientY) > 4;
    if (hasMoved) move(event);
  };
  addEventListener("pointermove", follow, options);
  addEventListener("pointerup", finish, options);
  addEventListener("pointercancel", () => finish(null), options);
  const escape = (event: KeyboardEvent) => {
    if (event.key === "Escape") finish(null);
  };
  addEventListener("keydown", escape, options);
}
