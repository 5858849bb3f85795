// Lists every value that can be reached from an object, through closures too, which takes the inspector.
import { createHash } from "node:crypto";
import { Session } from "node:inspector";

const HANDOVER = "objectGraphHandover";
/** What the test runner calls the modules that a module imports, which lead everywhere. */
const IMPORT = /^__vi(te_ssr)?_/;

function inspector() {
  const session = new Session();
  session.connect();
  const post = (method, parameters) => {
    let outcome;
    // A session in the same thread answers at once.
    session.post(method, parameters, (error, result) => {
      outcome = { error, result };
    });
    if (outcome.error) throw outcome.error;
    return outcome.result;
  };
  /** What a function has closed over or is bound to, by name. */
  function variablesOf(closure) {
    globalThis[HANDOVER] = closure;
    const { objectId } = post("Runtime.evaluate", { expression: HANDOVER }).result;
    const { internalProperties } = post("Runtime.getProperties", { objectId, ownProperties: true });
    return internalProperties.flatMap(({ name, value }) => {
      if (!/Scopes|Bound|Target/.test(name) || !value.objectId) return [];
      post("Runtime.callFunctionOn", { ...value, functionDeclaration: `function () { ${HANDOVER} = this; }` });
      const found = globalThis[HANDOVER];
      if (name !== "[[Scopes]]") return [[name, found]];
      const scopes = Array.from(found).filter(({ description }) => !/^(Global|Script)/.test(description));
      return scopes.flatMap(({ object }) => Object.entries(object).filter(([key]) => !IMPORT.test(key)));
    });
  }
  return { variablesOf, close: () => session.disconnect() };
}

const hashOf = (view) =>
  createHash("md5")
    .update(new Uint8Array(view.buffer, view.byteOffset, view.byteLength))
    .digest("hex");

/**
 * For each object, the path by which it was first reached and its properties: primitives and objects as they are, and
 * the bytes of an array as a hash. `isPassedOver` gets each holder and key.
 */
export function survey(root, isPassedOver) {
  const { variablesOf, close } = inspector();
  const objects = new Map([[root, { path: "machine" }]]);
  const membersOf = (object) => {
    if (ArrayBuffer.isView(object)) return [["bytes", hashOf(object)]];
    if (object instanceof ArrayBuffer) return membersOf(new Uint8Array(object));
    if (object instanceof Map || object instanceof Set) return Object.entries([...object.entries()].flat());
    const members = Reflect.ownKeys(object).flatMap((key) => {
      const { value, get, set } = Object.getOwnPropertyDescriptor(object, key);
      return key === "prototype" ? [] : [[String(key), get ?? set ?? value]];
    });
    return typeof object === "function" ? [...members, ...variablesOf(object)] : members;
  };
  for (const [object, entry] of objects) {
    entry.members = membersOf(object).filter(([key]) => !isPassedOver(object, key));
    for (const [key, value] of entry.members) {
      if (Object(value) === value && !objects.has(value)) objects.set(value, { path: `${entry.path}.${key}` });
    }
  }
  close();
  return objects;
}

/** The paths at which two surveys of one root differ. `isReplaceable` objects may hold equal copies of what they held. */
export function differences(before, after, isReplaceable) {
  return [...before].flatMap(([object, { path, members }]) => {
    const now = after.get(object)?.members;
    if (!now || isReplaceable(object)) return [];
    const changed = (now.length > members.length ? now : members).filter(
      (_, index) => members[index]?.[0] !== now[index]?.[0] || !Object.is(members[index]?.[1], now[index]?.[1]),
    );
    return changed.map(([key]) => `${path}.${key}`);
  });
}
