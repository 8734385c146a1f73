// Starts `entail lsp` when a spec is opened.

const vscode = require("vscode");
const { LanguageClient } = require("vscode-languageclient/node");

/** @param {vscode.ExtensionContext} context */
exports.activate = async (context) => {
  const command = vscode.workspace.getConfiguration("entail").get("path", "entail");
  const client = new LanguageClient(
    "entail",
    "Entail",
    { command, args: ["lsp"] },
    {
      documentSelector: [{ language: "entail" }],
      synchronize: { fileEvents: vscode.workspace.createFileSystemWatcher("**/*.sem") },
    },
  );
  context.subscriptions.push(client);
  await client.start();
};
