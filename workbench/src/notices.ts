// Short messages at the top of the page.
import { button, html, prose } from "./dom";
import type { Refusal } from "./rust/protocol";

const SHOWN_MILLISECONDS = 6000;

export const notices = html("div", { class: "notices" });

/** A trouble stays until it is closed, or another notice comes. */
export function notify(text: string, { isTrouble = false, details = [] as string[] } = {}) {
  const more = details.filter(Boolean).map((detail) => html("li", {}, ...prose(detail)));
  const notice: HTMLElement = html(
    "div",
    { class: isTrouble ? "notice trouble" : "notice", role: isTrouble ? "alert" : "status" },
    html("div", {}, html("p", {}, ...prose(text)), more.length > 0 && html("ul", {}, ...more)),
    button("×", () => notice.remove(), { "aria-label": "Close the notice", class: "quiet" }),
  );
  notices.replaceChildren(notice);
  if (!isTrouble) setTimeout(() => notice.remove(), SHOWN_MILLISECONDS);
}

export function refuse({ title, clashes, hint }: Refusal) {
  notify(title, { isTrouble: true, details: [...clashes, hint] });
}

export function clearNotices() {
  notices.replaceChildren();
}

/** For what nothing else has caught. To cancel a dialog is no trouble. */
export function notifyOfFailure(error: unknown) {
  if (error instanceof DOMException && error.name === "AbortError") return;
  notify(error instanceof Error ? error.message : String(error), { isTrouble: true });
}
