// Shows the forms that the editor's services describe.
import { html, labelled, select } from "./dom";
import type { Form, Input } from "./rust/protocol";

type Control = HTMLInputElement | HTMLSelectElement;
type Submit = (form: string, values: string[]) => unknown;

function control({ value, example, options, isSwitch }: Input): Control {
  if (options.length > 0) return select(options, value);
  if (isSwitch) return html("input", { type: "checkbox", checked: value !== "" });
  return html("input", { value, placeholder: example, spellcheck: "false", autocomplete: "off" });
}

function valueOf(element: Control): string {
  return element instanceof HTMLInputElement && element.type === "checkbox"
    ? element.checked
      ? "on"
      : ""
    : element.value;
}

function build(form: Form, submit: Submit): HTMLElement {
  const controls = form.inputs.map(control);
  const labels = form.inputs.map((input, position) => {
    const own = controls[position] as Control;
    own.name = `${form.key} ${position}`;
    return labelled(input.label, own, { class: input.isSwitch && "switch" });
  });
  const element = html("form", { class: form.button ? "action" : "field", "data-key": form.key }, ...labels);
  if (form.button) element.append(html("button", { name: form.key }, form.button));
  element.addEventListener("submit", (event) => event.preventDefault());
  element.addEventListener(form.button ? "submit" : "change", () => submit(form.key, controls.map(valueOf)));
  return element;
}

/** Forms that are shown anew after each edit, without disturbing one that is being filled in. */
export class Forms {
  readonly element = html("div", { class: "forms" });
  private shown = new Map<string, HTMLElement>();

  constructor(private readonly submit: Submit) {}

  /** Has the next `show` put the true values back, in place of any that were typed. */
  forget() {
    this.shown.clear();
  }

  show(forms: Form[]) {
    const focused = this.element.contains(document.activeElement) ? document.activeElement?.getAttribute("name") : null;
    const described = forms.map((form) => [JSON.stringify(form), form] as const);
    this.shown = new Map(
      described.map(([description, form]) => [description, this.shown.get(description) ?? build(form, this.submit)]),
    );
    const wanted = [...this.shown.values()];
    for (const old of [...this.element.children]) if (!wanted.includes(old as HTMLElement)) old.remove();
    wanted.forEach((element, position) => {
      if (this.element.children[position] !== element)
        this.element.insertBefore(element, this.element.children[position] ?? null);
    });
    if (focused) this.element.querySelector<HTMLElement>(`[name="${CSS.escape(focused)}"]`)?.focus();
  }
}
