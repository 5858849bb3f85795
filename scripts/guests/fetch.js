// npm run guests [NAME...]: brings the named guests, or all, into the cache and prints their paths as JSON.
import { main, ScriptError } from "../lib/tools.js";
import { guests } from "./catalog.js";

await main(() => {
  const known = Object.keys(guests);
  const names = process.argv.length > 2 ? process.argv.slice(2) : known;
  const unknown = names.find((name) => !known.includes(name));
  if (unknown) throw new ScriptError(`there is no guest named ${unknown}; choose from ${known.join(", ")}`);
  console.log(JSON.stringify(Object.fromEntries(names.map((name) => [name, guests[name]()])), null, 2));
});
