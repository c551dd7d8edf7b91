import { followDrag, html } from "./dom";

const [LEAST, MOST] = [12, 80];

/** A bar between two panes. It sets a share of the page, in percent, as a variable of the styles. */
export function splitter(variable: string, label: string, isUpright: boolean, first: number): HTMLElement {
  const orientation = isUpright ? "vertical" : "horizontal";
  const element = html("div", {
    class: "splitter",
    role: "separator",
    tabindex: 0,
    "aria-label": label,
    "aria-orientation": orientation,
  });
  let share = first;
  const set = (wanted: number) => {
    share = Math.max(LEAST, Math.min(MOST, wanted));
    element.setAttribute("aria-valuenow", share.toFixed());
    document.body.style.setProperty(variable, `${share}%`);
  };
  const follow = ({ clientX, clientY }: PointerEvent) =>
    set(100 * (isUpright ? clientX / innerWidth : 1 - clientY / innerHeight));
  element.addEventListener("pointerdown", (down) => followDrag(down, follow, () => undefined));
  element.addEventListener("keydown", ({ key }) =>
    set(share + ({ ArrowLeft: -2, ArrowRight: 2, ArrowUp: 2, ArrowDown: -2 }[key] ?? 0)),
  );
  set(first);
  return element;
}
