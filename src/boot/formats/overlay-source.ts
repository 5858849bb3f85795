// Compiles the overlays that gr8 ships as source, so that neither building nor running it needs dtc. It knows only the
// part of the language that they use: `&{/path} { ... };`, labels of the overlay's own nodes, and plain values.
import { fileError, type InputFile } from "../../host/input-file.ts";
import { cells, childOf, nodesBelow, type TreeNode, writeDeviceTree } from "./device-tree.ts";

const TOKENS = /\/\/.*|\/\*[\s\S]*?\*\/|("[^"\\]*"|&\{[^}]*\}|\/[\w-]+\/|&\w+|[\w#][\w#@,.+-]*:?|\S)/g;
const NO_RESERVATIONS = Buffer.alloc(16);

interface Reference {
  readonly node: TreeNode;
  readonly property: string;
  readonly offset: number;
  readonly label: string;
}

class Compiler {
  private readonly tokens: string[];
  private readonly root: TreeNode = { name: "", properties: new Map(), children: [] };
  private readonly labels = new Map<string, TreeNode>();
  private readonly references: Reference[] = [];

  constructor(private readonly file: InputFile) {
    this.tokens = Array.from(file.bytes.toString().matchAll(TOKENS), ([, token]) => token ?? []).flat();
  }

  compile(): Buffer {
    for (const word of ["/dts-v1/", ";", "/plugin/", ";"]) this.expect(word);
    while (this.tokens.length > 0) {
      const path = this.take(/^&\{\/.*\}$/).slice(2, -1);
      const fragment = childOf(this.root, `fragment@${this.root.children.length}`);
      fragment.properties.set("target-path", Buffer.from(`${path}\0`));
      this.readNode(childOf(fragment, "__overlay__"));
    }
    this.link();
    return writeDeviceTree({ root: this.root, reservations: NO_RESERVATIONS });
  }

  private refuse(token = "the end"): never {
    throw fileError(this.file, `gr8 cannot compile it at ${token}`, "Compile it with dtc -@");
  }

  private accept(word: string): boolean {
    return this.tokens[0] === word && this.tokens.shift() !== undefined;
  }

  private expect(word: string): void {
    if (!this.accept(word)) this.refuse(this.tokens[0]);
  }

  private take(pattern: RegExp): string {
    const token = this.tokens.shift();
    return token !== undefined && pattern.test(token) ? token : this.refuse(token);
  }

  private readNode(node: TreeNode): void {
    this.expect("{");
    while (!this.accept("}")) {
      const label = this.tokens[0]?.endsWith(":") && this.take(/^\w+:$/).slice(0, -1);
      const name = this.take(/^[\w#]/);
      if (label) this.labels.set(label, childOf(node, name));
      if (label || this.tokens[0] === "{") this.readNode(childOf(node, name));
      else this.readProperty(node, name);
    }
    this.expect(";");
  }

  private readProperty(node: TreeNode, property: string): void {
    const parts: Buffer[] = [];
    for (let goesOn = this.accept("="); goesOn; goesOn = this.accept(",")) {
      if (this.accept("<")) {
        while (!this.accept(">")) {
          const word = this.take(/^(&\w+|0x[\da-f]+|0|[1-9]\d*)$/i);
          const label = word.startsWith("&") && word.slice(1);
          if (label) this.references.push({ node, property, label, offset: Buffer.concat(parts).length });
          parts.push(cells(label ? 0 : Number(word)));
        }
      } else if (this.accept("[")) {
        while (!this.accept("]")) parts.push(Buffer.from(this.take(/^([\da-f]{2})+$/i), "hex"));
      } else parts.push(Buffer.from(`${this.take(/^".*"$/).slice(1, -1)}\0`));
    }
    this.expect(";");
    node.properties.set(property, Buffer.concat(parts));
  }

  private link(): void {
    const paths = new Map(nodesBelow(this.root).map(([path, node]) => [node, path]));
    // Numbered as dtc does it: first the labels that are used.
    const order = new Set([...this.references.map(({ label }) => label), ...this.labels.keys()]);
    for (const [index, label] of [...order].entries()) {
      const node = this.labels.get(label) ?? this.refuse(`&${label}`);
      node.properties.set("phandle", cells(index + 1));
      childOf(this.root, "__symbols__").properties.set(label, Buffer.from(`${paths.get(node)}\0`));
    }
    for (const { node, property, offset, label } of this.references) {
      node.properties.get(property)!.writeUInt32BE([...order].indexOf(label) + 1, offset);
      const { properties } = `__local_fixups__${paths.get(node)}`.split("/").reduce(childOf, this.root);
      properties.set(property, Buffer.concat([properties.get(property) ?? cells(), cells(offset)]));
    }
  }
}

export function compileOverlay(source: InputFile): InputFile {
  return { name: source.name, bytes: new Compiler(source).compile() };
}
