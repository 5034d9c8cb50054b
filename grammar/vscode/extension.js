// Starts `ptpl lsp`, which provides everything but the highlighting.
const { window, workspace } = require("vscode");
const { LanguageClient } = require("vscode-languageclient/node");

let client;

exports.activate = async () => {
  const command = workspace.getConfiguration("ptpl").get("path");
  const options = {
    documentSelector: [{ language: "ptpl" }],
    // Saving a table in a spreadsheet program then checks the model again.
    synchronize: { fileEvents: workspace.createFileSystemWatcher("**/*.{ptpl,csv,tsv,xlsx}") },
  };
  client = new LanguageClient("ptpl", "PTPL", { command, args: ["lsp"] }, options);
  try {
    await client.start();
  } catch {
    client = undefined;
    window.showErrorMessage(`Could not run "${command} lsp". Install PTPL, or set ptpl.path to where it is.`);
  }
};

exports.deactivate = () => client?.stop();
