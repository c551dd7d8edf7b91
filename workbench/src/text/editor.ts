import { closeBrackets, closeBracketsKeymap } from "@codemirror/autocomplete";
import { defaultKeymap, history, historyKeymap, indentWithTab, isolateHistory, redo, undo } from "@codemirror/commands";
import { indentUnit } from "@codemirror/language";
import { lintKeymap, setDiagnostics } from "@codemirror/lint";
import { highlightSelectionMatches, searchKeymap } from "@codemirror/search";
import { EditorState, type Extension, Transaction } from "@codemirror/state";
import { drawSelection, EditorView, highlightActiveLineGutter, keymap, lineNumbers } from "@codemirror/view";
import { html, prose } from "../dom";
import { coalesced, debounced, Signal } from "../events";
import { refuse } from "../notices";
import { isLibrary, type Piece } from "../piece/piece";
import type { Edit, Files, Place, Problem, Span } from "../rust/protocol";
import { services } from "../rust/service";
import { chosen, colours, language } from "./language";
import { Offsets } from "./offsets";

/** Colours wait so long after a key, so that errors show first. */
const COLOUR_MILLISECONDS = 40;

/** The texts of a piece, each with its own history. Every change, typed or drawn, is made here. */
export class Editor {
  readonly view = new EditorView();
  /** The text has changed, or another file is shown. */
  readonly changed = new Signal();
  path = "";
  private states = new Map<string, EditorState>();
  /** The files of the library that have been looked at. They are no part of the piece. */
  private readonly library = new Map<string, string>();

  constructor(private piece: Piece) {
    const colour = coalesced(() => this.colour());
    this.changed.listen(debounced(COLOUR_MILLISECONDS, colour));
  }

  get text(): string {
    return this.view.state.doc.toString();
  }

  /** For a request about the file that is shown. */
  get files(): Files {
    const { name, texts } = this.piece.about(this.path);
    return { name, texts: { ...texts, [name]: this.text } };
  }

  get paths(): string[] {
    return [...new Set([...this.piece.files.keys(), this.path])];
  }

  private extensions(path: string): Extension {
    const keys = [
      { key: "F12", run: () => this.handle(this.goToDefinition(this.view.state.selection.main.head)) },
      { key: "Shift-Alt-f", run: () => this.handle(this.format()) },
    ];
    const click = (event: MouseEvent) => {
      const position = event.ctrlKey || event.metaKey ? this.view.posAtCoords(event) : null;
      return position !== null && this.handle(this.goToDefinition(position));
    };
    return [
      [
        lineNumbers(),
        highlightActiveLineGutter(),
        drawSelection(),
        history(),
        closeBrackets(),
        highlightSelectionMatches(),
      ],
      [indentUnit.of("    "), language(() => this.files), EditorView.domEventHandlers({ mousedown: click })],
      keymap.of([
        ...keys,
        ...closeBracketsKeymap,
        ...defaultKeymap,
        ...historyKeymap,
        ...searchKeymap,
        ...lintKeymap,
        indentWithTab,
      ]),
      EditorState.languageData.of(() => [
        { commentTokens: { line: "//" }, closeBrackets: { brackets: ["(", "[", "{", '"'] } },
      ]),
      EditorState.readOnly.of(isLibrary(path)),
      EditorView.lineWrapping,
      EditorView.contentAttributes.of({ "aria-label": "Text" }),
      EditorView.updateListener.of(({ docChanged }) => {
        if (docChanged) this.noteChange();
      }),
    ];
  }

  /** Tells CodeMirror that a key or a click is being seen to. */
  private handle(work: Promise<void>): true {
    void work;
    return true;
  }

  private noteChange() {
    const file = this.piece.files.get(this.path);
    if (file) file.text = this.text;
    this.changed.send(undefined);
  }

  private stateOf(path: string): EditorState {
    const doc = this.piece.files.get(path)?.text ?? this.library.get(path);
    return (
      (path === this.path ? this.view.state : this.states.get(path)) ??
      EditorState.create({ doc, extensions: this.extensions(path) })
    );
  }

  open(piece: Piece) {
    [this.piece, this.path, this.states] = [piece, "", new Map<string, EditorState>()];
    this.show(piece.main);
  }

  /** Call when the main file has got another path. It keeps its history. */
  followMove(oldMain: string) {
    const main = this.stateOf(oldMain);
    [this.path, this.states] = ["", new Map([[this.piece.main, main]])];
    this.show(this.piece.main);
  }

  show(path: string) {
    const state = this.stateOf(path);
    this.states.set(this.path, this.view.state);
    this.path = path;
    this.view.setState(state);
    this.changed.send(undefined);
  }

  /** One step of the history. It does nothing, and returns false, if the text is no longer the one that the edits are for. */
  apply(text: string, edits: Edit[]): boolean {
    if (text !== this.text || this.view.state.readOnly) return false;
    const offsets = new Offsets(text);
    const changes = edits.map(({ start, end, text: insert }) => ({
      from: offsets.unit(start),
      to: offsets.unit(end),
      insert,
    }));
    this.view.dispatch({ changes, annotations: isolateHistory.of("full") });
    return true;
  }

  /** Gives any file a new text, by changing only what lies between the first difference and the last. */
  replace(path: string, text: string, isUndoable: boolean) {
    const [state, file] = [this.stateOf(path), this.piece.files.get(path)];
    const old = state.doc.toString();
    let [from, tail] = [0, 0];
    while (from < old.length && old[from] === text[from]) from++;
    while (from + tail < Math.min(old.length, text.length) && old.at(-1 - tail) === text.at(-1 - tail)) tail++;
    const changes = { from, to: old.length - tail, insert: text.slice(from, text.length - tail) };
    const change = state.update({ changes, annotations: Transaction.addToHistory.of(isUndoable) });
    if (file) file.text = text;
    if (path === this.path) this.view.dispatch(change);
    else this.states.set(path, change.state);
  }

  undo(isRedo: boolean) {
    (isRedo ? redo : undo)(this.view);
  }

  private async colour() {
    const { text, path } = this;
    const spans = await services.ask("highlight", { files: { name: path, texts: { [path]: text } } });
    if (text === this.text && path === this.path) this.view.dispatch({ effects: colours.show(text, spans) });
  }

  async format() {
    const { text } = this;
    const answer = await services.ask("format", { files: this.files });
    if ("refusal" in answer) refuse(answer.refusal);
    else this.apply(text, answer.done);
  }

  /** Marks what a drawing has selected, and scrolls to it. */
  mark(span: Span | undefined, scrolls: boolean) {
    const { text } = this;
    const effects = [chosen.show(text, span ? [[span.start, span.end, "chosen"]] : [])];
    const scroll =
      span && scrolls
        ? [EditorView.scrollIntoView(new Offsets(text).unit(span.start), { y: "nearest", yMargin: 60 })]
        : [];
    this.view.dispatch({ effects: [...effects, ...scroll] });
  }

  goTo({ file, start, end }: Place, libraryText?: string) {
    if (libraryText !== undefined && isLibrary(file)) this.library.set(file, libraryText);
    if (!this.piece.files.has(file) && !this.library.has(file)) return;
    if (file !== this.path) this.show(file);
    const offsets = new Offsets(this.text);
    const selection = { anchor: offsets.unit(start), head: offsets.unit(end) };
    this.view.dispatch({ selection, effects: EditorView.scrollIntoView(selection.anchor, { y: "center" }) });
    this.view.focus();
  }

  private async goToDefinition(position: number) {
    const found = await services.ask("definition", {
      files: this.files,
      offset: new Offsets(this.text).byte(position),
    });
    if (found) this.goTo(found.place, found.text);
  }

  showProblems(problems: Problem[]) {
    const offsets = new Offsets(this.text);
    const own = problems.filter(({ place }) => place.file === this.path);
    const diagnostics = own.map(({ isError, place, title, hint }) => ({
      from: offsets.unit(place.start),
      to: offsets.unit(place.end),
      severity: isError ? ("error" as const) : ("warning" as const),
      message: title,
      renderMessage: () =>
        html("div", { class: "explanation" }, html("p", {}, ...prose(title)), hint && html("p", {}, ...prose(hint))),
    }));
    this.view.dispatch(setDiagnostics(this.view.state, diagnostics));
  }
}
