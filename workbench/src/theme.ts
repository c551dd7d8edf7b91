import { button, icon } from "./dom";

const KEY = "ntcc.theme";

function stored(): string | null {
  try {
    return localStorage.getItem(KEY);
  } catch {
    return null;
  }
}

/** The page follows the system, until this is pressed. `changed` repaints what styles cannot. */
export function themeButton(changed: () => void): HTMLElement {
  const [system, { dataset }] = [matchMedia("(prefers-color-scheme: dark)"), document.documentElement];
  const show = (theme: string | null) => {
    dataset.theme = theme ?? (system.matches ? "dark" : "light");
    changed();
  };
  const toggle = () => {
    const theme = dataset.theme === "dark" ? "light" : "dark";
    show(theme);
    localStorage.setItem(KEY, theme);
  };
  system.addEventListener("change", () => show(stored()));
  show(stored());
  const halfMoon = icon("M8 1a7 7 0 100 14A7 7 0 008 1zm0 1.400v11.200A5.600 5.600 0 018 2.400z");
  return button(halfMoon, toggle, { class: "quiet", "aria-label": "Light or dark", title: "Light or dark" });
}
