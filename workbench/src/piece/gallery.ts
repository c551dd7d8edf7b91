// The dialog with new pieces, the user's own, the recipes and the shipped models.
import { button, html, prose } from "../dom";
import { discard, drafts } from "./drafts";
import { baseName, isScore, Piece } from "./piece";
import welcome from "./welcome.ntcc?raw";

const RECIPES = import.meta.glob<string>("../../../examples/*.ntcc", { query: "?raw", import: "default", eager: true });
const SHIPPED = import.meta.glob<string>("../../../externals/*.{ntcc,score}", {
  query: "?raw",
  import: "default",
  eager: true,
});

const BLANKS: [string, string, string, string][] = [
  ["New model", "Rules for notes, controls or sound.", "piece.ntcc", "main = skip\n"],
  ["New score", "Boxes and arrows on a timeline.", "piece.score", "tick 100ms\n"],
  ["Welcome", "A small piece to play and to change.", "welcome.ntcc", welcome],
];

export function firstPiece(): Piece {
  return Piece.single("welcome.ntcc", welcome);
}

/** The first sentence of a text's opening comment. */
function summary(text: string): string {
  const comment = /^(\/\/.*\n)*/.exec(text)?.[0] ?? "";
  return (
    /.*?\.(?= |$)|.*/.exec(
      comment
        .replace(/^\/\/!? ?/gm, "")
        .replaceAll("\n", " ")
        .trim(),
    )?.[0] ?? ""
  );
}

export function showGallery(current: Piece, open: (piece: Piece) => unknown) {
  const dialog = html("dialog", { class: "gallery", "aria-label": "Gallery" });
  const card = (title: string, about: string, make: () => Piece) => {
    const choose = () => {
      dialog.close();
      open(make());
    };
    const element = button(html("strong", {}, title), choose, { "aria-label": title });
    element.append(html("span", {}, ...prose(about)));
    return html("li", {}, element);
  };
  const section = (title: string, cards: HTMLElement[]) =>
    cards.length > 0 && html("section", {}, html("h3", {}, title), html("ul", {}, ...cards));
  const shipped = (texts: Record<string, string>, wantsScores: boolean) => {
    const files = Object.entries(texts).filter(([path]) => isScore(path) === wantsScores);
    return files.map(([path, text]) =>
      card(baseName(path).replace(/\.\w+$/, ""), summary(text), () => Piece.single(baseName(path), text)),
    );
  };
  const own = drafts().filter(({ piece }) => piece.id !== current.id);
  const ownCards = own.map(({ piece, time }) => {
    const item = card(
      baseName(piece.main),
      `${piece.isUnsaved ? "Not saved" : "Saved"} · ${new Date(time).toLocaleString()}`,
      () => piece,
    );
    const remove = () => {
      if (piece.isUnsaved && !confirm(`Discard the unsaved changes to ${baseName(piece.main)}?`)) return;
      discard(piece);
      item.remove();
    };
    item.append(button("×", remove, { class: "quiet", "aria-label": `Discard ${baseName(piece.main)}` }));
    return item;
  });
  const sections = [
    section(
      "Start",
      BLANKS.map(([title, about, name, text]) => card(title, about, () => Piece.single(name, text))),
    ),
    section("Yours, kept in this browser", ownCards),
    section("Recipes", shipped(RECIPES, false)),
    section("Scores", shipped(SHIPPED, true)),
    section("Models", shipped(SHIPPED, false)),
  ];
  dialog.append(
    html(
      "header",
      {},
      html("h2", {}, "Gallery"),
      button("Close", () => dialog.close()),
    ),
    html("div", {}, ...sections),
  );
  dialog.addEventListener("close", () => dialog.remove());
  document.body.append(dialog);
  dialog.showModal();
}
