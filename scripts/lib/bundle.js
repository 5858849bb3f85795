// Bundles the command and the library, which share their chunks. Every choice here is for the time that gr8 takes to start.
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { build } from "esbuild";

/** As some forty files of its own, yargs takes longer to load than the machine does to build. */
const BUNDLED = ["yargs"];

/** The real one prepares for all of Unicode as it loads, and yargs gives it only our help, which is ASCII. */
const asciiWidths = {
  name: "ascii-widths",
  setup(plugin) {
    plugin.onResolve({ filter: /^string-width$/ }, ({ path }) => ({ path, namespace: "ascii" }));
    plugin.onLoad({ filter: /./, namespace: "ascii" }, () => ({ contents: "export default (text) => text.length;" }));
  },
};

function licencesOf({ inputs }) {
  const folders = new Set(
    Object.keys(inputs).flatMap((path) => /^.*node_modules\/(@[^/]+\/)?[^/]+/.exec(path)?.[0] ?? []),
  );
  return Array.from(folders, (folder) => {
    const { name, version } = JSON.parse(readFileSync(join(folder, "package.json")));
    const file = readdirSync(folder).find((entry) => /^licen[cs]e/i.test(entry));
    return `${name} ${version}\n\n${readFileSync(join(folder, file), "utf8").trim()}\n`;
  }).join("\n\n");
}

export async function bundle(entryPoints, outdir) {
  const { dependencies } = JSON.parse(readFileSync("package.json"));
  const { metafile } = await build({
    entryPoints,
    outdir,
    bundle: true,
    splitting: true,
    format: "esm",
    platform: "node",
    target: "node20",
    external: Object.keys(dependencies).filter((name) => !BUNDLED.includes(name)),
    plugins: [asciiWidths],
    minifyWhitespace: true,
    lineLimit: 200,
    sourcemap: true,
    metafile: true,
    logLevel: "warning",
  });
  writeFileSync(join(outdir, "THIRD-PARTY-LICENSES.txt"), licencesOf(metafile));
}
