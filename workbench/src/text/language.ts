// What CodeMirror shows of the language. All of it is asked of Rust.
import { autocompletion, type CompletionContext, type CompletionResult } from "@codemirror/autocomplete";
import { type Extension, StateEffect, StateField } from "@codemirror/state";
import { Decoration, type DecorationSet, EditorView, hoverTooltip, type Tooltip } from "@codemirror/view";
import { html, prose } from "../dom";
import type { Files } from "../rust/protocol";
import { services } from "../rust/service";
import { Offsets } from "./offsets";

/** Marks on the text that follow its changes until they are set anew. */
function marks() {
  const set = StateEffect.define<DecorationSet>();
  const field = StateField.define<DecorationSet>({
    create: () => Decoration.none,
    update: (old, { effects, changes }) => effects.find((effect) => effect.is(set))?.value ?? old.map(changes),
    provide: (own) => EditorView.decorations.from(own),
  });
  const show = (text: string, spans: [number, number, string][]) => {
    const offsets = new Offsets(text);
    const ranges = spans.map(([start, end, name]) =>
      Decoration.mark({ class: name }).range(offsets.unit(start), offsets.unit(end)),
    );
    return set.of(Decoration.set(ranges));
  };
  return { field, show };
}

export const colours = marks();
/** The text of the shape that is selected in a drawing. */
export const chosen = marks();

function explanation(code: string, doc: string): HTMLElement {
  return html("div", { class: "explanation" }, html("pre", {}, code), doc && html("p", {}, ...prose(doc)));
}

export function language(files: () => Files): Extension {
  const complete = async ({ state, pos, explicit }: CompletionContext): Promise<CompletionResult | null> => {
    const offsets = new Offsets(state.doc.toString());
    const { start, items } = await services.ask("complete", { files: files(), offset: offsets.byte(pos) });
    const options = items.map(({ label, sort, code, doc }) => ({
      label,
      type: sort,
      info: code ? () => explanation(code, doc) : undefined,
    }));
    return explicit || offsets.unit(start) < pos
      ? { from: offsets.unit(start), options, validFor: /^[\p{L}\p{N}_]*$/u }
      : null;
  };
  const hover = async (view: EditorView, position: number): Promise<Tooltip | null> => {
    const offsets = new Offsets(view.state.doc.toString());
    const said = await services.ask("hover", { files: files(), offset: offsets.byte(position) });
    if (!said) return null;
    return {
      pos: offsets.unit(said.start),
      end: offsets.unit(said.end),
      above: true,
      create: () => ({ dom: explanation(said.code, said.doc) }),
    };
  };
  return [
    colours.field,
    chosen.field,
    autocompletion({ override: [complete], icons: false }),
    hoverTooltip(hover, { hideOnChange: true }),
  ];
}
