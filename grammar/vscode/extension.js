// Starts `ptpl lsp`, which provides everything but the highlighting.
const { execFile } = require("node:child_process");
const { join } = require("node:path");
const { commands, window, workspace } = require("vscode");
const { LanguageClient } = require("vscode-languageclient/node");

const IN_VENV = process.platform === "win32" ? ".venv/Scripts/ptpl.exe" : ".venv/bin/ptpl";

let client;

// The editor has a login shell's PATH, which lacks the virtual environment that PTPL is usually installed in.
function candidates() {
  const chosen = workspace.getConfiguration("ptpl").get("path");
  const inProjects = (workspace.workspaceFolders ?? []).map((folder) => join(folder.uri.fsPath, IN_VENV));
  return chosen ? [chosen] : [...inProjects, "ptpl"];
}

function runs(command) {
  return new Promise((resolve) => execFile(command, ["--version"], (error) => resolve(!error)));
}

async function start(command) {
  const options = {
    documentSelector: [{ language: "ptpl" }],
    // Saving a table in a spreadsheet program then checks the model again.
    synchronize: { fileEvents: workspace.createFileSystemWatcher("**/*.{ptpl,csv,tsv,xlsx}") },
  };
  client = new LanguageClient("ptpl", "PTPL", { command, args: ["lsp"] }, options);
  await client.start();
}

async function offerSetting() {
  const message = "Could not run ptpl. Install PTPL, or set ptpl.path to where it is, and reload the window.";
  if (await window.showErrorMessage(message, "Open Settings")) {
    await commands.executeCommand("workbench.action.openSettings", "ptpl.path");
  }
}

exports.activate = async () => {
  for (const command of candidates()) {
    if (await runs(command)) return start(command);
  }
  offerSetting();
};

exports.deactivate = () => client?.stop();
