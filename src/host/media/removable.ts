// The image of a card that can be taken out. While it is out the file is closed, so other programs may change or
// replace it.
import type { Extent, Image } from "../../board/media/medium.ts";
import type { ImageFile } from "./image-file.ts";

export class RemovableImage implements Image {
  private file: ImageFile;
  private isOpen = true;

  constructor(private readonly open: () => ImageFile) {
    this.file = open();
  }

  get name(): string {
    return this.file.name;
  }

  get size(): number {
    return this.file.size;
  }

  get writeProtected(): boolean {
    return this.file.writeProtected;
  }

  // Going back to before the card was removed uses it without inserting it.
  read(offset: number, into: Uint8Array): void {
    this.acquire();
    this.file.read(offset, into);
  }

  write(offset: number, from: Uint8Array): void {
    this.acquire();
    this.file.write(offset, from);
  }

  dataExtents(): readonly Extent[] | undefined {
    this.acquire();
    return this.file.dataExtents?.();
  }

  acquire(): void {
    if (!this.isOpen) this.file = this.open();
    this.isOpen = true;
  }

  release(): void {
    if (this.isOpen) this.file.close();
    this.isOpen = false;
  }
}
