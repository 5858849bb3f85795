#!/usr/bin/env node
// The gr8 command. An old Node could not even parse the program, so this file checks the version first, in old syntax.
var version = process.versions.node.split(".").map(Number);
var major = version[0];
var minor = version[1];
// As `engines` in package.json.
if (major >= 23 || (major === 22 && minor >= 12) || (major === 20 && minor >= 19)) {
  import("./load.js");
} else {
  console.error("gr8: Node %s is not supported. Install Node 22.12 or later, or Node 20.19", process.versions.node);
  process.exitCode = 2;
}
