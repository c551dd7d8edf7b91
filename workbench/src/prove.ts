// Proves the piece's properties, in a worker of its own.
import { button, html, labelled, prose, select } from "./dom";
import type { Proof } from "./rust/protocol";
import { Service } from "./rust/service";
import type { Workspace } from "./workspace";

const TIMES: Record<string, number> = { "30 s": 30, "5 min": 300, "1 h": 3600 };
const ABOUT = [
  "A proof tries every input and every choice, in every order.",
  "It shows that the piece has no conflict and no fault, and checks each `property` of the text, such as",
  "`property quiet = always not (bell and choir)`. Where one fails, you can play the run that breaks it.",
].join(" ");

/** `replay` is given the trace of a counterexample. */
export function provePane(workspace: Workspace, replay: (trace: string) => unknown): HTMLElement {
  const [service, status, results] = [new Service(), html("p", { role: "status", class: "hint" }), html("div")];
  const [fair, time] = [html("input", { type: "checkbox" }), select(Object.keys(TIMES))];
  let [isProving, proved] = [false, ""];
  const texts = () => JSON.stringify(workspace.piece.about());
  const row = ({ name, verdict, trace }: Proof["verdicts"][number]) => {
    const play = trace !== undefined && button("Play the run that breaks it", () => replay(trace));
    return html("li", { class: verdict }, html("span", { class: "verdict" }, verdict), html("strong", {}, name), play);
  };
  const stop = () => service.stop(new DOMException("stopped", "AbortError"));
  const prove = async () => {
    const seconds = TIMES[time.value] ?? 30;
    [isProving, toggle.textContent, status.textContent, proved] = [true, "Stop", "Starting…", texts()];
    results.replaceChildren();
    let outcome = "Stopped.";
    try {
      const task = { files: workspace.piece.about(), arguments: workspace.arguments, fair: fair.checked, seconds };
      const { verdicts, report } = (await service.call({ proof: task }, undefined, 2 * seconds + 60))[0] as Proof;
      const story =
        verdicts.length > 0
          ? report
              .split("\n")
              .slice(verdicts.length - Number(verdicts.at(-1)?.name === "never_stuck"))
              .join("\n")
          : report;
      results.replaceChildren(
        html("ul", { class: "verdicts", "aria-label": "Verdicts" }, ...verdicts.map(row)),
        html("pre", {}, story.trim()),
      );
      outcome = "";
    } finally {
      // Its memory goes with it.
      stop();
      [isProving, toggle.textContent, status.textContent] = [false, "Prove", outcome];
      markIfStale();
    }
  };
  const toggle = button("Prove", () => (isProving ? stop() : prove()), { class: "primary" });
  const markIfStale = () => {
    const isStale = results.childElementCount > 0 && proved !== texts();
    results.classList.toggle("stale", isStale);
    if (results.childElementCount > 0) status.textContent = isStale ? "The text has changed since this proof." : "";
  };
  service.notes.listen((note) => (status.textContent = note));
  workspace.kept.listen(markIfStale);
  workspace.opened.listen(() => {
    stop();
    results.replaceChildren();
    status.textContent = "";
  });
  const options = html(
    "div",
    { class: "options" },
    toggle,
    labelled("Give up after", time),
    labelled("Rule out endless bad luck (--fair)", fair, { class: "switch" }),
  );
  return html("div", { class: "prove scrolls" }, html("p", {}, ...prose(ABOUT)), options, status, results);
}
