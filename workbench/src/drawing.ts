import { coalesced, debounced } from "./events";
import { clearNotices, refuse } from "./notices";
import type { Files, OrRefusal, Outcome, Refusal } from "./rust/protocol";
import type { Editor } from "./text/editor";

const TYPING_MILLISECONDS = 120;

/** What the two drawings share: they follow the text, and change it only through the editor. */
export abstract class Drawing {
  abstract readonly element: HTMLElement;
  /** The key of the shape that is selected. */
  protected selected: string | null = null;
  /** The text that the shapes were made from. */
  protected drawnText: string | null = null;
  readonly refresh = coalesced(async () => {
    this.element.ariaBusy = "true";
    await this.draw().finally(() => (this.element.ariaBusy = "false"));
  });
  private readonly refreshSoon = debounced(TYPING_MILLISECONDS, this.refresh);
  private lastGesture: Promise<unknown> = Promise.resolve();

  constructor(protected readonly editor: Editor) {}

  protected abstract draw(): Promise<void>;

  protected showRefusal(refusal: Refusal) {
    refuse(refusal);
  }

  /** Call for another file. */
  forget() {
    [this.selected, this.drawnText] = [null, null];
  }

  /** Call when the text has changed. A drawing waits for a pause in the typing, so that errors show first. */
  follow() {
    this.element.ariaBusy = "true";
    if (this.drawnText === null) void this.refresh();
    else this.refreshSoon();
  }

  /** Makes a gesture's edits, after those of the gestures before it. Returns whether it was taken. */
  protected perform(ask: (files: Files) => Promise<OrRefusal<Outcome>>): Promise<boolean> {
    const work = async () => {
      const [{ text }, selected] = [this.editor, this.selected];
      const answer = await ask(this.editor.files);
      const isTaken = "done" in answer && this.editor.apply(text, answer.done.edits);
      // The user may have selected something else meanwhile.
      if (isTaken && selected === this.selected) this.selected = answer.done.select ?? selected;
      if (isTaken) clearNotices();
      await this.refresh();
      if ("refusal" in answer) this.showRefusal(answer.refusal);
      return isTaken;
    };
    const done = this.lastGesture.then(work);
    this.lastGesture = done.catch(() => undefined);
    return done;
  }
}
