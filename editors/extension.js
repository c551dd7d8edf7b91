// Starts `ntcc lsp` for Visual Studio Code.
const { workspace } = require("vscode");
const { LanguageClient } = require("vscode-languageclient/node");

/** @param {import("vscode").ExtensionContext} context */
exports.activate = async (context) => {
  const command = workspace.getConfiguration("ntcc").get("path", "ntcc");
  const files = workspace.createFileSystemWatcher("**/*.{ntcc,score}");
  const options = { documentSelector: [{ language: "ntcc" }], synchronize: { fileEvents: files } };
  const client = new LanguageClient("ntcc", "ntcc", { command, args: ["lsp"] }, options);
  context.subscriptions.push(files, client);
  await client.start();
};
