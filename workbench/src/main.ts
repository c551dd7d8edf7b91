// Puts the page together.
import "./styles/base.css";
import "./styles/page.css";
import "./styles/text.css";
import "./styles/score.css";
import "./styles/boxes.css";
import "./styles/play.css";
import { BoxView } from "./boxes/view";
import { button, html, isTyping } from "./dom";
import { notices, notify, notifyOfFailure } from "./notices";
import { Disk } from "./piece/disk";
import { drafts } from "./piece/drafts";
import { firstPiece, showGallery } from "./piece/gallery";
import { linkTo, readLink } from "./piece/link";
import { baseName, isScore, Piece } from "./piece/piece";
import { controls } from "./play/controls";
import { Player } from "./play/player";
import { Run } from "./play/run";
import { transport } from "./play/transport";
import { provePane } from "./prove";
import { ScoreView } from "./score/view";
import { splitter } from "./splitter";
import { Tabs } from "./tabs";
import { textPane } from "./text/pane";
import { themeButton } from "./theme";
import { Workspace } from "./workspace";

/** The drawing that suits the file which is shown. */
function drawingPane({ editor, opened }: Workspace, player: Player): HTMLElement {
  const [score, boxes, pane] = [
    new ScoreView(editor, player),
    new BoxView(editor, player),
    html("div", { class: "beside" }),
  ];
  let path = "";
  opened.listen(() => (path = ""));
  editor.changed.listen(() => {
    const view = isScore(editor.path) ? score : boxes;
    if (path !== (path = editor.path)) {
      view.forget();
      pane.replaceChildren(view.element);
    }
    view.follow();
  });
  return pane;
}

/** The piece of the address, which then leaves the address, so that a reload keeps the changes to it. */
async function linkedPiece(): Promise<Piece | null> {
  const { hash } = location;
  if (hash) history.replaceState(null, "", location.pathname + location.search);
  const files = await readLink(hash).catch(notifyOfFailure);
  return files ? Piece.of(files) : null;
}

async function copyLink({ piece }: Workspace) {
  const link = await linkTo(piece.about());
  await navigator.clipboard.writeText(link).then(
    () => notify("A link that carries this piece is on the clipboard."),
    () => prompt("This link carries the piece:", link),
  );
}

/** The text has, and so has a field in which something has been typed. */
function hasOwnUndo(target: EventTarget | null): boolean {
  if (target instanceof HTMLInputElement) return isTyping(target) && target.value !== target.defaultValue;
  return target instanceof HTMLElement && target.isContentEditable;
}

function listenToKeys(workspace: Workspace, player: Player, open: () => unknown) {
  const press = (event: KeyboardEvent) => {
    const { target, shiftKey } = event;
    const anywhere: Record<string, () => unknown> = {
      s: () => workspace.save(shiftKey),
      o: open,
      enter: () => player.toggle(),
      ".": () => player.step(),
    };
    const outsideFields: Record<string, () => unknown> = {
      z: () => workspace.editor.undo(shiftKey),
      y: () => workspace.editor.undo(true),
    };
    const key = event.key.toLowerCase();
    const isFreeSpace =
      key === " " && !isTyping(target) && !(target instanceof Element && target.matches("input, button:not(.keys *)"));
    const withControl = anywhere[key] ?? (hasOwnUndo(target) ? undefined : outsideFields[key]);
    const action = event.ctrlKey || event.metaKey ? withControl : isFreeSpace && anywhere.enter;
    if (!action) return;
    event.preventDefault();
    event.stopPropagation();
    if (!event.repeat || key !== " ") action();
  };
  addEventListener("keydown", press, { capture: true });
}

async function start() {
  const piece = (await linkedPiece()) ?? drafts()[0]?.piece ?? firstPiece();
  const workspace = new Workspace(await Disk.of(piece));
  const player = new Player(workspace);
  const run = new Run(workspace, player);
  const replay = async (trace: string) => {
    run.tabs.show(0);
    await player.playAnew({ trace });
  };
  const tabs = new Tabs("Views", [
    ["Drawing", drawingPane(workspace, player)],
    ["Prove", provePane(workspace, replay)],
  ]);
  const open = async () => workspace.open(await Disk.open());
  const menu = [
    button("Gallery", () => showGallery(workspace.piece, (chosen) => workspace.open(chosen)), {
      title: "New pieces, yours, and examples",
    }),
    button("Open", open, { title: "Ctrl+O" }),
    button("Save", () => workspace.save(false), { title: "Ctrl+S" }),
    button("Save as", () => workspace.save(true), { title: "Ctrl+Shift+S" }),
    button("Link", () => copyLink(workspace), { title: "Copy a link that carries this piece" }),
  ];
  const views = html(
    "section",
    { class: "pane views", "aria-label": "Views" },
    html("div", { class: "bar" }, tabs.list),
    ...tabs.panels,
  );
  document.body.append(
    html(
      "header",
      { class: "top" },
      html("h1", {}, "ntcc"),
      html("nav", { "aria-label": "Piece" }, ...menu),
      transport(workspace, player),
      themeButton(() => run.lanes.redraw()),
    ),
    html("main", {}, textPane(workspace), splitter("--text-share", "Width of the text", true, 34), views),
    splitter("--run-share", "Height of the run", false, 30),
    html("div", { class: "bottom" }, controls(workspace, player), run.element),
    notices,
  );
  listenToKeys(workspace, player, open);
  workspace.kept.listen(
    () => (document.title = `${workspace.piece.isUnsaved ? "• " : ""}${baseName(workspace.piece.main)} · ntcc`),
  );
  addEventListener("focus", () => void workspace.followDisk());
  addEventListener("hashchange", () => void linkedPiece().then((linked) => linked && workspace.open(linked)));
  addEventListener("beforeunload", (event) => {
    if (!workspace.isKept && workspace.piece.isUnsaved) event.preventDefault();
  });
  await workspace.open(piece);
}

addEventListener("unhandledrejection", (event) => {
  event.preventDefault();
  notifyOfFailure(event.reason);
});
void start();
