import { pathToFileURL } from "node:url";
import { repository } from "./command";
import { expect, link, test, withoutPickers, Workbench } from "./workbench";

const MODEL = 'import "std/music"\n/// Ça sonne 🎹\noutput pitch : 0..127\n';

test("errors, completion, hover, definitions and formatting come from the compiler", async ({ bench, page }) => {
  await bench.open("m.ntcc", MODEL);
  await bench.editor.click();
  await page.keyboard.press("Control+End");
  await page.keyboard.type("main=tell(pich");
  await expect(bench.problems).toContainText("did you mean pitch?");
  await expect(page.locator(".cm-lintRange-error")).toHaveText("pich");
  await page.getByRole("option", { name: "pitch", exact: true }).click();
  await page.keyboard.type(" = C4");
  await expect(bench.problems).toHaveText("No problems");
  await bench.press("Format");
  await bench.has("main = tell(pitch = C4)\n");
  await expect(page.locator(".cm-line .keyword").last()).toHaveText("tell");
  const tell = await page.locator(".cm-line .keyword").last().boundingBox();
  await page.mouse.move(tell.x + tell.width + 20, tell.y + 6);
  await expect(page.locator(".explanation")).toHaveText("output pitch : 0..127Ça sonne 🎹");
  await page.keyboard.down("Control");
  await page.mouse.click(tell.x + tell.width * 3.5, tell.y + 6);
  await page.keyboard.up("Control");
  await expect(page.getByRole("button", { name: "music.ntcc" })).toHaveAttribute("aria-current", "true");
  await expect(bench.editor).toContainText("const C4");
});

test("unsaved work survives the tab, another piece, and a second tab", async ({ bench, page, context }) => {
  await bench.open("mine.ntcc", "main = skip");
  await bench.editor.fill("main = skip // first");
  const second = new Workbench(await context.newPage());
  await second.page.goto("./");
  await expect(second.editor).toHaveText("main = skip // first");
  await second.editor.fill("main = skip // second");
  await page.close();
  await second.press("Gallery");
  await second.press("ccfomi");
  await expect(second.editor).toContainText("Learns the notes");
  await second.page.reload();
  const texts = [];
  for (const position of [0, 0]) {
    await second.press("Gallery");
    await second.page.getByRole("dialog").getByRole("button", { name: "mine.ntcc", exact: true }).nth(position).click();
    await expect(second.editor).toContainText("main = skip //");
    await expect(second.editor).not.toHaveText(texts[0] ?? "");
    texts.push(await second.editor.innerText());
  }
  expect(texts.sort()).toEqual(["main = skip // first", "main = skip // second"]);
});

/** The pickers give files of the browser's private file system, which behave as any others. */
function withPrivateFolder(page, files) {
  return page.addInitScript((texts) => {
    const folder = async (path) =>
      path
        .split("/")
        .slice(0, -1)
        .reduce(
          async (outer, name) => (await outer).getDirectoryHandle(name, { create: true }),
          navigator.storage.getDirectory(),
        );
    const handle = async (path) => (await folder(path)).getFileHandle(path.split("/").pop(), { create: true });
    window.readFile = async (path) =>
      String.fromCharCode(...new Uint8Array(await (await (await handle(path)).getFile()).arrayBuffer()));
    window.writeFile = async (path, text) => {
      const stream = await (await handle(path)).createWritable();
      await stream.write(Uint8Array.from(text, (character) => character.charCodeAt(0)));
      await stream.close();
    };
    window.showOpenFilePicker = async () => {
      for (const [path, text] of Object.entries(texts)) await window.writeFile(path, text);
      return [await handle(Object.keys(texts)[0])];
    };
    window.showDirectoryPicker = () => navigator.storage.getDirectory();
  }, files);
}

test("a file is opened with its imports, and saved as it was encoded", async ({ bench, page }) => {
  const main = '// caf\xe9\r\nimport "../lib/parts.ntcc"\r\nmain = Part';
  await withPrivateFolder(page, { "piece/main.ntcc": main, "lib/parts.ntcc": "def Part = skip\n" });
  const onDisk = (path) => expect.poll(() => page.evaluate((path) => window.readFile(path), path));
  await page.goto("./");
  await bench.press("Open");
  await bench.press("Open its folder…");
  await expect(bench.problems).toHaveText("No problems");
  await bench.editor.click();
  await page.keyboard.press("Control+End");
  await page.keyboard.insertText("\n// é");
  await bench.press("parts.ntcc");
  await bench.editor.fill("def Part = next skip\n");
  await page.keyboard.press("Control+s");
  await onDisk("piece/main.ntcc").toBe(`${main}\r\n// \xe9`);
  await onDisk("lib/parts.ntcc").toBe("def Part = next skip\n");

  await page.evaluate(() =>
    window.writeFile("lib/parts.ntcc", "def Part = always skip\n").then(() => dispatchEvent(new Event("focus"))),
  );
  await expect(bench.editor).toContainText("always");
  await bench.editor.fill("def Part = skip // ours\n");
  await page.evaluate(() => window.writeFile("lib/parts.ntcc", "// theirs"));
  await Promise.all([page.waitForEvent("dialog").then((dialog) => dialog.dismiss()), bench.press("Save")]);
  await onDisk("lib/parts.ntcc").toBe("// theirs");
});

test("a file that is no text is refused, and the piece stays", async ({ bench, page }) => {
  await withoutPickers(page);
  await bench.open("m.ntcc", "main = skip");
  const [chooser] = await Promise.all([page.waitForEvent("filechooser"), bench.press("Open")]);
  await chooser.setFiles(repository("docs/pictures/page.png"));
  await expect(bench.alert).toContainText("Cannot read page.png");
  await expect(bench.editor).toHaveText("main = skip");
});

test("a link carries a piece, which neither plays nor becomes markup", async ({ bench, page, context }) => {
  const markup = '<img src=x onerror="document.title=1">';
  const text = `//! ${markup}
/// ${markup}
input word : symbol = "<b>x</b>"
object A 2 { on start do send("<img src=x>") }\nA.end on word = "</text><img>"\nbegin A.start\n`;
  await context.grantPermissions(["clipboard-read", "clipboard-write"]);
  await page.addInitScript(
    () => (window.AudioContext = new Proxy(AudioContext, { construct: (Real) => (window.audio = new Real()) })),
  );
  await bench.open("<img src=x>.score", text);
  await bench.press("Link");
  await expect(page.getByRole("status").getByText("clipboard")).toBeVisible();
  const address = await page.evaluate(() => navigator.clipboard.readText());
  await page.goto("about:blank");
  await page.goto(address);
  await expect(page.locator(".labels")).toContainText('on word = "</text><img>"');
  expect([await bench.text(), await page.evaluate(() => "audio" in window)]).toEqual([text, false]);
  await bench.step(1);
  expect((await bench.trace()).outputs).toContain("0 cue <img\\ src=x>");
  await expect(page.locator("body img:not(.cm-widgetBuffer), body b")).toHaveCount(0);
  await page.goto(address.slice(0, -20));
  await expect(bench.alert).toContainText("This link is damaged");
});

test("the folder works with no server", async ({ bench, page }) => {
  await page.goto(
    pathToFileURL(repository("workbench/dist/index.html")).href + link("m.ntcc", "output n : int\nmain = tell(n = 7)"),
  );
  await expect(bench.problems).toHaveText("No problems");
  await bench.step(1);
  await expect(page.getByRole("list", { name: "Known in unit 0" })).toHaveText("n = 7");
});

test("a text that overflows the compiler's stack stops only the compiler", async ({ bench, page }) => {
  const text = `main = ${"next (".repeat(2400)}skip${")".repeat(2400)}`;
  await page.goto(`./${link("deep.ntcc", text)}`);
  await expect(bench.alert).toContainText("nests too deeply");
  expect(await bench.text()).toBe(text);
  await bench.editor.click();
  await page.keyboard.press("Control+a");
  await page.keyboard.insertText("main = skip");
  await expect(bench.problems).toHaveText("No problems");
});
