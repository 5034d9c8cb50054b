// Starts `ptpl lsp`, which provides everything but the highlighting.
const { window, workspace } = require("vscode");
const { LanguageClient } = require("vscode-languageclient/node");

let client;

exports.activate = async () => {
  const command = workspace.getConfiguration("ptpl").get("path");
  client = new LanguageClient("ptpl", "PTPL", { command, args: ["lsp"] }, { documentSelector: [{ language: "ptpl" }] });
  try {
    await client.start();
  } catch {
    client = undefined;
    window.showErrorMessage(`Could not run "${command} lsp". Install PTPL, or set ptpl.path to where it is.`);
  }
};

exports.deactivate = () => client?.stop();
