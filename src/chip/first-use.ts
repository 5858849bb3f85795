// Loads the large models that few guests use. Each is a bundle of its own, so that it costs the others no start-up time.
import { createRequire } from "node:module";

/**
 * Returns a function that gives a bundle's exports. `name` is one of the "imports" in package.json, which lead to the
 * same built file from the command, the library and the sources. scripts/build.js says what goes into each.
 */
export function onFirstUse<Exports>(name: `#${string}`): () => Exports {
  let loaded: Exports | undefined;
  return () => {
    loaded ??= createRequire(import.meta.url)(name) as Exports;
    return loaded;
  };
}
