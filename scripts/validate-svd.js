// node scripts/validate-svd.js CMSIS-SVD.xsd: checks the built SVD against Arm's schema, which Debian does not package.
import { join } from "node:path";
import { main, projectRoot, run, ScriptError } from "./lib/tools.js";

await main(() => {
  const [schema, ...extra] = process.argv.slice(2);
  if (!schema || extra.length > 0) throw new ScriptError("give the path of CMSIS-SVD.xsd, from Arm's CMSIS");
  run("xmllint", ["--noout", "--nonet", "--schema", schema, join(projectRoot, "dist/gr8.svd")]);
  console.log(`dist/gr8.svd validates against ${schema}`);
});
