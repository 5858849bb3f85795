// Bundles the command and the library, each as one file. Every choice here is for the time that gr8 takes to start.
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { build } from "esbuild";

/** Packages of ES modules, which could not be required on first use. As many files, yargs is also slow to load. */
const BUNDLED = ["yargs", "pbf"];
const REQUIRE =
  'import { createRequire as makeRequire } from "node:module"; const require = makeRequire(import.meta.url);';

/** The command is one function, which src/cli/load.js compiles as a script so that V8 can cache it. */
const FORMS = {
  index: { format: "esm", banner: { js: REQUIRE }, sourcemap: true },
  compiler: { format: "esm" },
  command: {
    format: "cjs",
    banner: { js: '(function (require, bundleUrl) { "use strict";' },
    footer: { js: "})" },
    define: { "import.meta.url": "bundleUrl" },
    supported: { "dynamic-import": false },
  },
};

/** Any other bundle is a model that src/chip/first-use.ts loads in the middle of a run, which only `require` can do. */
const MODEL = { format: "cjs", outExtension: { ".js": ".cjs" } };

/** The real one prepares for all of Unicode as it loads, and yargs gives it only our help, which is ASCII. */
const asciiWidths = {
  name: "ascii-widths",
  setup(plugin) {
    plugin.onResolve({ filter: /^string-width$/ }, ({ path }) => ({ path, namespace: "ascii" }));
    plugin.onLoad({ filter: /./, namespace: "ascii" }, () => ({ contents: "export default (text) => text.length;" }));
  },
};

/** An import would be hoisted to the top of the bundle. This loads a package when the module that needs it first runs. */
const requiredOnFirstUse = (names) => ({
  name: "first-use",
  setup(plugin) {
    plugin.onResolve({ filter: new RegExp(`^(${names.join("|")})(/|$)`) }, ({ path, namespace }) =>
      namespace === "required" ? { path, external: true } : { path, namespace: "required" },
    );
    plugin.onLoad({ filter: /./, namespace: "required" }, ({ path }) => ({
      contents: `module.exports = require(${JSON.stringify(path)});`,
    }));
  },
});

/** Runs the file that makes the CPU's fixed WebAssembly modules, and bundles what its functions return in its place. */
const madeInAdvance = {
  name: "made-in-advance",
  setup(plugin) {
    plugin.onLoad({ filter: /fixed-modules\.ts$/ }, async ({ path }) => {
      const { outputFiles } = await build({
        entryPoints: [path],
        bundle: true,
        format: "esm",
        platform: "node",
        write: false,
      });
      const makers = await import(`data:text/javascript,${encodeURIComponent(outputFiles[0].text)}`);
      const lines = Object.entries(makers).map(
        ([name, make]) =>
          `export const ${name} = () => Buffer.from("${Buffer.from(make()).toString("base64")}", "base64");`,
      );
      return { contents: lines.join("\n") };
    });
  },
};

/** The licences of the packages among some bundles' inputs. */
export function licencesOf(inputs) {
  const folders = Object.keys(inputs).flatMap((path) => /^.*node_modules\/(@[^/]+\/)?[^/]+/.exec(path)?.[0] ?? []);
  return Array.from(new Set(folders), (folder) => {
    const { name, version } = JSON.parse(readFileSync(join(folder, "package.json")));
    const file = readdirSync(folder).find((entry) => /^licen[cs]e/i.test(entry));
    return `${name} ${version}\n\n${readFileSync(join(folder, file), "utf8").trim()}\n`;
  }).join("\n\n");
}

async function bundleOne(name, source, outdir) {
  const { dependencies } = JSON.parse(readFileSync("package.json"));
  const { metafile } = await build({
    entryPoints: { [name]: source },
    outdir,
    bundle: true,
    platform: "node",
    target: "node20",
    ...(FORMS[name] ?? MODEL),
    plugins: [
      asciiWidths,
      madeInAdvance,
      requiredOnFirstUse(Object.keys(dependencies).filter((name) => !BUNDLED.includes(name))),
    ],
    minifyWhitespace: true,
    lineLimit: 200,
    metafile: true,
    logLevel: "warning",
  });
  return metafile.inputs;
}

/** Returns the inputs, as `bundlePage` does. */
export async function bundle(entryPoints, outdir) {
  const inputs = await Promise.all(Object.entries(entryPoints).map(([name, path]) => bundleOne(name, path, outdir)));
  return Object.assign({}, ...inputs);
}

/** Bundles a folder's main.ts and style.css for a browser, as NAME.js and NAME.css. Returns the inputs. */
export async function bundlePage(name, folder, outdir) {
  const { metafile } = await build({
    entryPoints: ["main.ts", "style.css"].map((file) => ({ in: join(folder, file), out: name })),
    outdir,
    bundle: true,
    minify: true,
    format: "esm",
    target: "es2023",
    metafile: true,
    logLevel: "warning",
  });
  return metafile.inputs;
}
