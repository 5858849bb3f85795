// The Winbond W25Q family of serial NOR flash. An image gets the smallest chip that holds it.

export const ERASED = 0xff;

export interface NorModel {
  readonly name: string;
  readonly size: number;
}

const MEGABIT = 2 ** 17;

const NOR_MODELS: readonly NorModel[] = [16, 32, 64, 128].map((megabits) => ({
  name: `W25Q${megabits}`,
  size: megabits * MEGABIT,
}));

export const LARGEST_NOR = NOR_MODELS.at(-1)!;

export function norModelFor(imageSize: number): NorModel {
  return NOR_MODELS.find(({ size }) => size >= imageSize) ?? LARGEST_NOR;
}
