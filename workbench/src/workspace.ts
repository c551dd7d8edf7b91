import { coalesced, Signal } from "./events";
import { notify } from "./notices";
import { Disk } from "./piece/disk";
import { claim, discard, keep } from "./piece/drafts";
import { baseName, type Piece } from "./piece/piece";
import type { Bytes } from "./rust/instance";
import type { Check, Panel, Typed } from "./rust/protocol";
import { Service } from "./rust/service";
import { Editor } from "./text/editor";

/** A version of the piece that has no errors. */
export interface Playable {
  program: Bytes;
  sources: [string, string][];
  panel: Panel;
}

/** The piece that is open: its texts, where they are kept, and what the compiler makes of them. */
export class Workspace {
  readonly editor: Editor;
  /** Another piece has been opened. */
  readonly opened = new Signal();
  /** The piece has been changed or saved. */
  readonly kept = new Signal();
  readonly checked = new Signal<Check>();
  /** The latest version without errors. */
  playable: Playable | null = null;
  /** What was typed for its parameters. */
  arguments: Typed = {};
  /** Whether the browser has a copy of every change. */
  isKept = true;
  readonly check = coalesced(() => this.compile());
  private readonly compiler = new Service();

  constructor(public disk: Disk) {
    this.editor = new Editor(disk.piece);
    this.editor.changed.listen(() => {
      void this.check();
      this.keep();
    });
  }

  get piece(): Piece {
    return this.disk.piece;
  }

  private keep() {
    const wasKept = this.isKept;
    this.isKept = keep(this.piece);
    if (wasKept && !this.isKept)
      notify("This browser cannot keep a copy of the piece. Save it before you close the tab.", { isTrouble: true });
    this.kept.send(undefined);
  }

  /** The piece that was open stays in the gallery, unless nothing of it would be missed. */
  async open(piece: Piece) {
    if (!this.isKept && this.piece.isUnsaved && !confirm("The unsaved changes to this piece will be lost. Go on?"))
      return;
    const [old, disk] = [this.disk, await Disk.of(await claim(piece), piece.id)];
    if (old.piece !== piece && !old.piece.isUnsaved && !old.hasFiles) discard(old.piece);
    [this.disk, this.playable, this.arguments] = [disk, null, {}];
    this.opened.send(undefined);
    this.editor.open(disk.piece);
    await this.followDisk();
  }

  private async compile() {
    const { piece, disk } = this;
    const files = piece.about();
    const [check, program] = await this.compiler.askWith("check", { files, arguments: this.arguments });
    if (piece !== this.piece || [...piece.files].some(([path, { text }]) => files.texts[path] !== text)) return;
    const tidied = Object.entries(check.tidied);
    // Places in a text hold only for the spelling that the compiler reads.
    if (!this.editor.view.composing) for (const [path, text] of tidied) this.editor.replace(path, text, false);
    const fetched = await Promise.all(check.missing.map((path) => disk.fetch(path)));
    if (fetched.includes(true)) {
      this.editor.changed.send(undefined);
      return;
    }
    const panel = check.playable?.panel;
    if (check.playable && panel) this.playable = { program, sources: check.playable.sources, panel };
    this.editor.showProblems(check.problems);
    this.checked.send(check);
  }

  /** Runs what may give the main file another path. */
  private async moving(work: () => Promise<void>) {
    const { main } = this.piece;
    try {
      await work();
    } finally {
      if (main !== this.piece.main) this.editor.followMove(main);
      else this.editor.changed.send(undefined);
    }
  }

  findImport(path: string): Promise<void> {
    return this.moving(() => (this.disk.wantsFolder ? this.disk.chooseFolder() : this.disk.choose(path)));
  }

  async save(asksAnew: boolean) {
    await this.moving(() => this.disk.save(asksAnew));
    const { isUnsaved, main, files } = this.piece;
    if (!isUnsaved) notify(`Saved ${baseName(main)}${files.size > 1 ? " and its imports" : ""}`);
  }

  /** Takes up what other programs have saved. Undo brings the earlier text back. */
  async followDisk() {
    const { disk } = this;
    for (const [path, text] of await disk.changedElsewhere()) {
      const file = disk.piece.files.get(path);
      if (disk !== this.disk || !file || file.text !== file.saved) continue;
      file.saved = text;
      this.editor.replace(path, text, true);
      this.editor.changed.send(undefined);
    }
  }
}
