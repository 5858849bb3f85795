// Writes a profile as a page with a flame graph. Names from the guest travel as JSON, never as markup.
import { standalonePage } from "../standalone-page.ts";
import type { Profile } from "./stacks.ts";

export function flameGraph(profile: Profile): string {
  const { start, end } = standalonePage("flame-graph", "profile");
  const data = JSON.stringify(profile).replaceAll("<", "\\u003c");
  return `${start}<script type="application/json" id="profile">${data}</script>\n${end}`;
}
