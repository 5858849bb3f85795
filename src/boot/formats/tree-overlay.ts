// Applies device tree overlays (DTBO) to a tree, with the result that libfdt gives.
import { printable } from "../../base/printable.ts";
import { suggestion } from "../../base/suggestion.ts";
import { fileError, type InputFile } from "../../host/input-file.ts";
import { damaged, unpacked } from "./checks.ts";
import { cells, childOf, nodesBelow, readDeviceTree, stringsOf, type TreeNode } from "./device-tree.ts";
import { recognise, wrongFormat } from "./recognise.ts";

const PHANDLE_PROPERTIES = ["phandle", "linux,phandle"];
const LARGEST_PHANDLE = 0xffff_fffe;
const CELL = 4;

/** A name without a unit address also finds a node that has one. */
function childMatching(node: TreeNode | undefined, wanted: string): TreeNode | undefined {
  return node?.children.find(({ name }) => name === wanted || name.split("@")[0] === wanted);
}

/** A path that does not start with a slash starts with an alias. */
function nodeAt(root: TreeNode, path: string): TreeNode | undefined {
  const [alias, ...names] = path.split("/");
  const aliases = childMatching(root, "aliases");
  const start = alias ? aliases && stringsOf(aliases, alias)[0] : "/";
  if (path === "" || !start?.startsWith("/")) return undefined;
  return [...start.split("/"), ...names].filter(Boolean).reduce<TreeNode | undefined>(childMatching, root);
}

function phandleOf({ properties }: TreeNode): number | undefined {
  const values = PHANDLE_PROPERTIES.map((name) => properties.get(name));
  return values.find((value) => value?.length === CELL)?.readUInt32BE();
}

class Application {
  private readonly overlay: TreeNode;
  /** The cells that refer to the overlay's own nodes. They are changed in place, even after they have been merged. */
  private readonly references: Buffer[] = [];

  constructor(
    private readonly base: TreeNode,
    private readonly file: InputFile,
  ) {
    this.overlay = readDeviceTree({ name: file.name, bytes: Buffer.from(file.bytes) }).root;
  }

  run(): void {
    this.findReferences(childMatching(this.overlay, "__local_fixups__"), this.overlay);
    this.renumber();
    this.resolveLabels();
    const targets = new Map<string, string>();
    for (const fragment of this.overlay.children) {
      const contents = childMatching(fragment, "__overlay__");
      if (!contents) continue;
      const [path, target] = this.targetOf(fragment);
      targets.set(fragment.name, path);
      this.merge(contents, target);
    }
    this.addLabels(targets);
  }

  private cellAt(node: TreeNode | undefined, property: string, offset: number): Buffer {
    const cell = node?.properties.get(property)?.subarray(offset, offset + CELL);
    if (cell?.length !== CELL) throw damaged(this.file, `a fixup points outside the property ${printable(property)}`);
    return cell;
  }

  private findReferences(fixups: TreeNode | undefined, node: TreeNode | undefined): void {
    for (const [property, offsets] of fixups?.properties ?? []) {
      if (offsets.length % CELL !== 0) throw damaged(this.file, `the fixups of ${printable(property)} are malformed`);
      for (let at = 0; at < offsets.length; at += CELL)
        this.references.push(this.cellAt(node, property, offsets.readUInt32BE(at)));
    }
    for (const child of fixups?.children ?? []) this.findReferences(child, childMatching(node, child.name));
  }

  /** Moves the overlay's phandles above all those of the base. */
  private renumber(): void {
    const highest = nodesBelow(this.base).reduce((most, [, node]) => Math.max(most, phandleOf(node) ?? 0), 0);
    const own = nodesBelow(this.overlay).flatMap(([, node]) =>
      PHANDLE_PROPERTIES.filter((name) => node.properties.has(name)).map((name) => this.cellAt(node, name, 0)),
    );
    for (const cell of [...own, ...this.references]) {
      const phandle = cell.readUInt32BE() + highest;
      if (phandle > LARGEST_PHANDLE) throw damaged(this.file, "it has a phandle that is too large");
      cell.writeUInt32BE(phandle);
    }
  }

  private phandleOfLabel(label: string): number {
    const symbols = childMatching(this.base, "__symbols__");
    const node = symbols && nodeAt(this.base, stringsOf(symbols, label)[0] ?? "");
    const phandle = node && phandleOf(node);
    if (phandle) return phandle;
    const hint = suggestion(label, [...(symbols?.properties.keys() ?? [])]).replace(/\?$/, "");
    throw fileError(
      this.file,
      `it uses the label ${printable(label)}, ${symbols ? `which the tree lacks${printable(hint)}` : "but the tree has no labels"}`,
      "Name the node by its path, as in &{/soc/spi@1c05000}, or compile the tree with dtc -@",
    );
  }

  private resolveLabels(): void {
    const fixups = childMatching(this.overlay, "__fixups__");
    for (const label of fixups?.properties.keys() ?? []) {
      const phandle = this.phandleOfLabel(label);
      for (const place of stringsOf(fixups!, label)) {
        const [, path, property, offset] = /^([^:]+):([^:]+):(\d+)$/.exec(place) ?? [];
        if (!path || !property) throw damaged(this.file, `the fixups of ${printable(label)} are malformed`);
        this.cellAt(nodeAt(this.overlay, path), property, Number(offset)).writeUInt32BE(phandle);
      }
    }
  }

  private targetOf(fragment: TreeNode): [path: string, node: TreeNode] {
    const name = printable(fragment.name);
    const target = fragment.properties.get("target");
    if (target && !target.equals(cells(0))) {
      const phandle = target.length === CELL ? target.readUInt32BE() : -1;
      const found = nodesBelow(this.base).find(([, node]) => phandleOf(node) === phandle);
      if (found) return found;
      throw fileError(this.file, `the target of its ${name} is no phandle of the tree`, "Compile it with /plugin/");
    }
    const [path] = stringsOf(fragment, "target-path");
    if (path === undefined) throw fileError(this.file, `its ${name} has no target`, "Add target or target-path");
    const node = nodeAt(this.base, path);
    if (node) return [path, node];
    const cause = `it changes ${printable(path)}, which the tree lacks`;
    throw fileError(this.file, cause, "Check the path with fdtget -l, and the order of the overlays");
  }

  /** A node that has a phandle keeps it, since the rest of the tree refers to it by that. */
  private merge(from: TreeNode, into: TreeNode): void {
    const [brought, kept] = [phandleOf(from), phandleOf(into)];
    if (brought && kept)
      for (const cell of this.references) if (cell.readUInt32BE() === brought) cell.writeUInt32BE(kept);
    for (const [name, value] of from.properties)
      into.properties.set(name, kept && PHANDLE_PROPERTIES.includes(name) ? cells(kept) : value);
    for (const child of from.children) {
      // libfdt puts a new node first, and the order decides how a kernel numbers its devices.
      if (!childMatching(into, child.name))
        into.children.unshift({ name: child.name, properties: new Map(), children: [] });
      this.merge(child, childMatching(into, child.name)!);
    }
  }

  /** For later overlays. `targets` has the path that each fragment went to. */
  private addLabels(targets: ReadonlyMap<string, string>): void {
    const symbols = childMatching(this.overlay, "__symbols__");
    for (const label of symbols?.properties.keys() ?? []) {
      const [, fragment, rest = ""] = /^\/([^/]+)\/__overlay__(\/.*)?$/.exec(stringsOf(symbols!, label)[0] ?? "") ?? [];
      if (fragment === undefined) continue;
      const target = targets.get(fragment);
      if (target === undefined) throw damaged(this.file, `its label ${printable(label)} is in no fragment`);
      const path = target === "/" ? rest || "/" : target + rest;
      childOf(this.base, "__symbols__").properties.set(label, Buffer.from(`${path}\0`));
    }
  }
}

/** Changes `root`. Each overlay may be gzipped, and may use what the earlier ones added. */
export function applyOverlays(root: TreeNode, overlays: readonly InputFile[]): void {
  for (const file of overlays.map(unpacked)) {
    // This says so if an overlay is cut short, when it may not look like one.
    if (recognise(file.bytes) === "dtb") readDeviceTree(file);
    if (recognise(file.bytes) !== "overlay")
      throw wrongFormat(file, "a device tree overlay", "Give a .dtbo file, compiled with dtc -@");
    new Application(root, file).run();
  }
}
