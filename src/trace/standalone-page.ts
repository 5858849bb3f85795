// The frame of an HTML file that needs no other file, and can run no script but its own.
import { createHash } from "node:crypto";
import { readFileSync } from "node:fs";

/** The build puts each page's script and style beside this module's bundle. */
const built = (name: string) => readFileSync(new URL(name, import.meta.url), "utf8");

/** The page's data goes between the two. `what` is "trace" or the like. */
export function standalonePage(name: string, what: string): { readonly start: string; readonly end: string } {
  const script = built(`${name}.js`);
  const hash = createHash("sha256").update(script).digest("base64");
  const start = `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'; script-src 'sha256-${hash}'">
<title>gr8 ${what}</title>
<style>${built(`${name}.css`)}</style>
<body><p class="notice">Loading the ${what}. This page needs JavaScript.</p>
`;
  return { start, end: `<script type="module">${script}</script>\n</body>\n</html>\n` };
}
