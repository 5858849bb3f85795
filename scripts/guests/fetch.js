// npm run guests [NAME...]: brings the named guests, or all that "npm test" needs, into the cache and prints their paths as JSON.
import { main, ScriptError } from "../lib/tools.js";
import { guests, longGuests } from "./catalog.js";

await main(() => {
  const all = { ...guests, ...longGuests };
  const known = Object.keys(all);
  const names = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(guests);
  const unknown = names.find((name) => !known.includes(name));
  if (unknown) throw new ScriptError(`there is no guest named ${unknown}; choose from ${known.join(", ")}`);
  console.log(JSON.stringify(Object.fromEntries(names.map((name) => [name, all[name]()])), null, 2));
});
