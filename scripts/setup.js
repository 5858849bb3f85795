// npm run setup: installs the npm and Debian packages that the tests and benchmarks need.
import { installDebianPackages, installNodePackages } from "./lib/setup.js";
import { main } from "./lib/tools.js";

await main(() => {
  installNodePackages();
  installDebianPackages();
});
