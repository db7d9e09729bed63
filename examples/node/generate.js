// Generates generated/ from Wayworks's protos and the one of Google's that they import.
import { execFileSync } from "node:child_process";
import { cpSync, rmSync } from "node:fs";

rmSync("generated", { recursive: true, force: true });
cpSync("../../protos", "generated/protos", { recursive: true });
cpSync(
  "node_modules/google-proto-files/google/rpc/status.proto",
  "generated/protos/google/rpc/status.proto",
);
execFileSync("buf", ["generate", "generated/protos"], { stdio: "inherit" });
