// The left of the page: the files of the piece, the text, and its problems.
import { button, html, prose } from "../dom";
import { baseName } from "../piece/piece";
import type { Check, Problem } from "../rust/protocol";
import type { Workspace } from "../workspace";

function problemItem(workspace: Workspace, { isError, place, line, title, hint, related }: Problem): HTMLElement {
  const where = place.file === workspace.editor.path ? `Line ${line}` : `${baseName(place.file)}:${line}`;
  const link = button(html("span", { class: "where" }, where), () => workspace.editor.goTo(place), { class: "link" });
  link.append(html("span", {}, ...prose(title)));
  const others = related.slice(0, 8).map(([other, label]) => {
    return button(html("span", {}, ...prose(label)), () => workspace.editor.goTo(other), { class: "link hint" });
  });
  return html(
    "li",
    { class: isError ? "error" : "warning" },
    link,
    ...others,
    hint && html("p", { class: "hint" }, ...prose(hint)),
  );
}

function missingItem(workspace: Workspace, path: string): HTMLElement {
  const label = workspace.disk.wantsFolder ? "Open its folder…" : `Find ${baseName(path)}…`;
  return html(
    "li",
    {},
    html(
      "p",
      {},
      `This piece imports ${path}. `,
      button(label, () => workspace.findImport(path)),
    ),
  );
}

export function textPane(workspace: Workspace): HTMLElement {
  const { editor } = workspace;
  const [files, problems] = [
    html("nav", { "aria-label": "Files" }),
    html("ul", { class: "problems", "aria-label": "Problems" }),
  ];
  let shownFiles = "";
  const showFiles = () => {
    const states = editor.paths.map((path) => {
      const file = workspace.piece.files.get(path);
      return { path, isShown: path === editor.path, isUnsaved: file?.text !== file?.saved };
    });
    if (shownFiles === (shownFiles = JSON.stringify(states))) return;
    const hadFocus = files.contains(document.activeElement);
    files.replaceChildren(
      ...states.map(({ path, isShown, isUnsaved }) =>
        button(baseName(path), () => editor.show(path), {
          "aria-current": String(isShown),
          title: path,
          "data-unsaved": isUnsaved,
        }),
      ),
    );
    if (hadFocus) files.querySelector<HTMLElement>("[aria-current=true]")?.focus();
  };
  const showProblems = (check: Check) => {
    const items = [
      ...check.missing.slice(0, 1).map((path) => missingItem(workspace, path)),
      ...check.problems.map((it) => problemItem(workspace, it)),
    ];
    problems.replaceChildren(...(items.length > 0 ? items : [html("li", { class: "fine" }, "No problems")]));
  };
  workspace.kept.listen(showFiles);
  workspace.checked.listen(showProblems);
  const tools = [
    button("Undo", () => editor.undo(false), { class: "quiet", title: "Ctrl+Z" }),
    button("Redo", () => editor.undo(true), { class: "quiet", title: "Ctrl+Shift+Z" }),
    button("Format", () => editor.format(), { class: "quiet", title: "Shift+Alt+F" }),
  ];
  return html(
    "section",
    { class: "pane text", "aria-label": "The text" },
    html("div", { class: "bar" }, files, ...tools),
    editor.view.dom,
    problems,
  );
}
