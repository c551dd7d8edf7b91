import { button, html } from "./dom";

/** Panels of which one is shown. The arrow keys go from tab to tab. */
export class Tabs {
  readonly list: HTMLElement;
  readonly panels: HTMLElement[];
  private readonly tabs: HTMLButtonElement[];

  constructor(label: string, panels: [string, HTMLElement][]) {
    this.tabs = panels.map(([name], position) => button(name, () => this.show(position), { role: "tab" }));
    this.panels = panels.map(([name, content]) => html("div", { role: "tabpanel", "aria-label": name }, content));
    this.list = html("div", { role: "tablist", "aria-label": label }, ...this.tabs);
    this.list.addEventListener("keydown", (event) => {
      const step = { ArrowLeft: this.tabs.length - 1, ArrowRight: 1 }[event.key];
      if (!step) return;
      const next = (this.tabs.findIndex((tab) => tab === event.target) + step) % this.tabs.length;
      this.show(next);
      this.tabs[next]?.focus();
    });
    this.show(0);
  }

  show(chosen: number) {
    this.tabs.forEach((tab, position) => {
      tab.setAttribute("aria-selected", String(position === chosen));
      tab.tabIndex = position === chosen ? 0 : -1;
    });
    this.panels.forEach((panel, position) => (panel.hidden = position !== chosen));
  }
}
